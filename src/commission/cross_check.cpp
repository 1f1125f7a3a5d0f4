#include "commission/cross_check.hpp"

#include <fmt/core.h>

#include "commission/lab.hpp"
#include "config/parameter.hpp"

namespace focd::commission {

void require_agreement(const CrossCheck& check) {
  if (check.agrees()) return;
  const std::string_view unit = config::symbol(config::find_parameter(check.key).unit);
  throw Failure("no_fit", fmt::format("{} came out as {:.3g} {}, but as {:.3g} {} by {}, so nothing is stored. {}",
                                      check.key, check.found, unit, check.second, unit, check.route, check.remedy));
}

}  // namespace focd::commission
