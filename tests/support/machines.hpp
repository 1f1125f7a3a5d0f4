#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "service/service.hpp"
#include "support/bench.hpp"
#include "support/figures.hpp"

namespace focd::test {

using Sets = std::vector<std::string>;
using testing::HasSubstr;

/// Gives each of `motor` to the drive and to the rig alike.
inline Sets machine(const Sets& motor, Sets more = {}) {
  for (const std::string& setting : motor) more.insert(more.end(), {"motor." + setting, "sim.motor." + setting});
  return more;
}

inline std::string fault_message(Bench& bench) { return describe(bench.service().status().fault); }

}  // namespace focd::test
