"""The results of the commands, with the members that docs/protocol.md gives them."""

from dataclasses import dataclass
from typing import Literal

Value = bool | int | float | str | list[float] | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """`time_s` is the drive's time when the command finished. A `note` says that it does less than was asked."""
    time_s: float
    note: str | None = None


@dataclass(frozen=True, kw_only=True)
class Feedback(Result):
    position_rad: float
    velocity_rad_s: float
    torque_nm: float
    active_limit: str


@dataclass(frozen=True, kw_only=True)
class Force(Feedback):
    """The feedback, and the gains as they are rendered."""
    damping_nm_s_per_rad: float
    wall_stiffness_nm_per_rad: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fault:
    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Durations:
    mean: float
    p999: float
    worst: float


@dataclass(frozen=True, kw_only=True)
class Timing:
    rate_hz: float
    cycles: int
    overruns: int
    missed_cycles: int
    wake_latency_s: Durations
    cycle_time_s: Durations


@dataclass(frozen=True, kw_only=True)
class Status(Feedback):
    state: Literal["disabled", "calibrating", "enabled", "fault"]
    mode: str
    faults: list[Fault]
    position_trusted: bool
    # A daemon of version 0.1 does not send these three.
    position_valid: bool = True
    current_valid: bool = True
    bus_valid: bool = True
    homed: bool
    home_switch: bool | None
    id_a: float
    iq_a: float
    bus_v: float
    motor_temperature_c: float | None
    bridge_temperature_c: float | None
    safe_velocity_rad_s: float | None
    max_stiffness_nm_per_rad: float | None
    max_damping_nm_s_per_rad: float | None
    version: str
    simulated: bool
    adc_bad_frames: int
    encoder_bad_frames: int
    dropped_log_messages: int
    timing: Timing
    starts_in_s: float | None
    monotonic_s: float
    clock_offset_s: float


@dataclass(frozen=True, kw_only=True)
class Position(Result):
    position_rad: float


@dataclass(frozen=True, kw_only=True)
class Stop(Result):
    """`position_rad` comes with `wait`."""
    position_rad: float | None = None


@dataclass(frozen=True, kw_only=True)
class Move(Stop):
    """`start_time_s` is `start_monotonic_s` on the drive's clock."""
    target_rad: float
    start_time_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class OpenLoop(Result):
    current_a: float


@dataclass(frozen=True, kw_only=True)
class Homed(Position):
    shift_rad: float


@dataclass(frozen=True, kw_only=True)
class Measured:
    value: Value
    unit: str


@dataclass(frozen=True, kw_only=True)
class Setting(Measured):
    source: str


@dataclass(frozen=True, kw_only=True)
class DescribedSetting(Setting, Result):
    key: str
    allowed: str
    help: str


@dataclass(frozen=True, kw_only=True)
class Saved(Result):
    saved: dict[str, Value]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """`share` runs from 0 to 1."""
    command: str
    step: str
    share: float


@dataclass(frozen=True, kw_only=True)
class Calibration(Result):
    settings: dict[str, Measured]
    kv_rpm_per_v: float | None
    kt_nm_per_a: float | None
    current_offsets_a: list[float]
    current_noise_a: float
    sensor_noise_rad: float
    delay_s: float
    cogging_nm: float | None = None
    cogging_friction_nm: float | None = None


@dataclass(frozen=True, kw_only=True)
class BodePoint:
    frequency_hz: float
    gain_db: float
    phase_deg: float
    open_gain_db: float
    open_phase_deg: float


@dataclass(frozen=True, kw_only=True)
class Bode(Result):
    """A figure is None where the sweep does not reach it."""
    bandwidth_hz: float | None
    peaking_db: float | None
    crossover_hz: float | None
    phase_margin_deg: float | None
    gain_margin_db: float | None
    points: list[BodePoint]


@dataclass(frozen=True, kw_only=True)
class PathLimits(Result):
    velocity_rad_s: float
    acceleration_rad_s2: float
    torque_nm: float
    inertia_kgm2: float
    jerk_rad_s3: float | None = None
    position_min_rad: float | None = None
    position_max_rad: float | None = None


@dataclass(frozen=True, kw_only=True)
class PathState(Position):
    arrived: bool


@dataclass(frozen=True, kw_only=True)
class PastFault(Fault):
    """`recording` tells whether it has one."""
    number: int
    time_utc: str | None
    time_s: float
    recording: bool


@dataclass(frozen=True, kw_only=True)
class FaultHistory(Result):
    faults: list[PastFault]


@dataclass(frozen=True, kw_only=True)
class Finding:
    check: str
    verdict: str
    message: str
    remedy: str | None = None


@dataclass(frozen=True, kw_only=True)
class Diagnosis(Result):
    failed: int
    warnings: int
    findings: list[Finding]
