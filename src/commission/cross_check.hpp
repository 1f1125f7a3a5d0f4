#pragma once

// A figure is believed only once a second measurement has borne it out.

#include <string_view>

namespace focd::commission {

struct CrossCheck {
  std::string_view key;
  double found = 0;
  /// The same figure by another route, and that route, to follow "by".
  double second = 0;
  std::string_view route;
  /// What `found` may be, as multiples of `second`.
  double least_ratio = 0;
  double most_ratio = 0;
  /// What makes them differ, and what to do.
  std::string_view remedy;

  [[nodiscard]] bool agrees() const {
    return found > 0 && found >= least_ratio * second && found <= most_ratio * second;
  }
};

/// Throws Failure, with both figures, unless they agree.
void require_agreement(const CrossCheck& check);

}  // namespace focd::commission
