#include "drive/protections.hpp"

namespace focd::drive {

Fault check_blind(const CurrentSensing& currents, Nanoseconds now) noexcept {
  const FaultCode code = currents.late() ? FaultCode::late_samples : FaultCode::adc_lost;
  return check_silence(code, now - currents.sample().at, kBlindNs);
}

Fault check_shaft(const ShaftSensing& shaft, Nanoseconds now) noexcept {
  const Fault& trouble = shaft.trouble();
  if (!trouble) return {};
  const Fault blind = check_silence(trouble.code, now - shaft.last_good_at(), kBlindNs);
  return blind && trouble.code == FaultCode::encoder_jump ? trouble : blind;
}

Fault check_silence(FaultCode code, Nanoseconds silent_ns, Nanoseconds limit_ns) noexcept {
  if (silent_ns <= limit_ns) return {};
  return {code, 1e3F * control::to_seconds(silent_ns), 1e3F * control::to_seconds(limit_ns)};
}

}  // namespace focd::drive
