#pragma once

// The rules between a bandwidth that the user gives and one that the drive derives.

#include <string>

#include "config/config.hpp"

namespace focd::service {

/// Refuses a --set that breaks them. A file that does still opens: the drive lowers the value, and logs that.
void check_bandwidths_at_start(const config::Config& config);

/// Throws config::InputError if the change breaks them.
void require_bandwidths_fit(const config::Config& before, const config::Config& after);

/// What the change means for the velocity and position loops, if that is worth telling; otherwise empty.
std::string bandwidth_note(const config::Config& before, const config::Config& after);

}  // namespace focd::service
