"""Random plausible machines, as settings for `focctl simulate`."""
import collections
import math
import random

Motor = collections.namedtuple("Motor", "poles r ld lq flux inertia bus current pwm")

MOTORS = {
    "servo": Motor(4, 0.36, 0.2e-3, 0.2e-3, 6.395e-3, 7.06e-6, 24, 7, 20000),
    "gimbal": Motor(11, 7.545, 2.13e-3, 3.31e-3, 19.66e-3, 5.6e-5, 12, 0.8, 20000),
    "nema17": Motor(4, 0.9, 1.2e-3, 1.2e-3, 5.5e-3, 4.8e-6, 24, 4, 20000),
    "ipm": Motor(3, 0.5, 1.5e-3, 3e-3, 20e-3, 1e-4, 48, 8, 20000),
    "hub": Motor(15, 0.2, 0.35e-3, 0.4e-3, 23e-3, 8e-3, 36, 15, 20000),
    "leg": Motor(14, 0.13, 80e-6, 90e-6, 3.6e-3, 7e-5, 24, 15, 40000),
    "drone": Motor(7, 0.05, 30e-6, 30e-6, 2.9e-3, 1e-4, 24, 30, 40000),
}
# Each rig's own motor, and the loop rates that its I/O leaves room for.
RIGS = {
    "servo": ("servo", [4000, 5000, 8000, 8000]),
    "gimbal": ("gimbal", [2000, 3000, 4000, 4000]),
    "ideal": ("servo", [4000, 8000, 10000]),
    "beaglebone-black": ("gimbal", [2000, 2500]),
    "cm4": ("gimbal", [4000, 5000]),
    "pi5": ("gimbal", [2500, 4000]),
}
BOARDS = ("beaglebone-black", "cm4", "pi5")
SOFT_LIMITS = ("limits.position_min_rad", "limits.position_max_rad")
SPI_ENCODERS = ("as5047p", "as5048a", "ma732", "mt6835")
VOLTAGE_SHARE = {"svpwm": 3 ** -0.5, "spwm": 0.5, "six-step": 3 ** -0.5, "two-leg": 0.5 * 3 ** -0.5}


def short(x):
    """A number with three digits, as a person would type it."""
    return float(f"{x:.3g}")


class Machine:
    """A board, a motor with its load, limits and options, drawn from one seed."""

    def __init__(self, seed, calibrated=False):
        self.calibrated = calibrated
        self.rng = random.Random(seed)
        self.sets = {"sim.seed": seed}
        self.draw_board()
        self.draw_motor()
        self.draw_limits()
        self.draw_options()

    def chance(self, p):
        return self.rng.random() < p

    def between(self, low, high):
        return short(math.exp(self.rng.uniform(math.log(low), math.log(high))))

    def signed(self, size):
        return short(self.rng.uniform(-size, size))

    def draw_board(self):
        pick, sets = self.rng.choice, self.sets
        self.rig = pick(["servo"] * 5 + ["gimbal"] * 2 + ["ideal", *BOARDS])
        own, rates = RIGS[self.rig]
        self.family = own if self.chance(0.5) else pick(list(MOTORS))
        self.rate = pick(rates)
        self.sensor = pick(["as5047p"] * 4 + [*SPI_ENCODERS, "quadrature", "quadrature", "hall", "hall", "sensorless"])
        self.adc = pick(["adc128s102"] * 3 + ["ads131m04"])
        if self.family in ("gimbal", "nema17", "ipm") and self.chance(0.2):
            self.adc, self.rate = "mcp3208", min(self.rate, 4000 if self.rig == "servo" else 2000)
        self.modulation = pick(["svpwm"] * 4 + ["spwm", "six-step", "two-leg"])
        if self.rig == "cm4":
            self.modulation = "two-leg"
        if self.sensor == "sensorless" and self.modulation in ("six-step", "two-leg"):
            self.sensor = "as5047p"
        sets.update({"position_sensor.type": self.sensor, "adc.type": self.adc, "control.modulation": self.modulation,
                     "control.current_rate_hz": self.rate, "control.current_bandwidth_hz": "none"})
        if self.adc == "ads131m04":
            sets["adc.bus_divider"] = sets["sim.adc.bus_divider"] = 61
        if self.sensor == "quadrature":
            counts = pick([2000, 4000, 8192, 20000])
            sets["position_sensor.counts_per_rev"] = sets["sim.encoder.counts_per_rev"] = counts
        if self.sensor == "hall" and self.chance(0.5):
            sets["sim.hall.misplacement_rad"] = self.between(0.02, 0.1)
        if self.modulation == "six-step" and self.chance(0.5):
            sets.update({f"gate.leg_{leg}_line": leg for leg in "abc"})
        elif self.modulation != "two-leg" and self.chance(0.1):
            sets["pwm.backend"] = "ehrpwm"
        if self.chance(0.2):
            sets["adc.channel_c"] = 3
        if self.chance(0.25):
            sets["control.outer_rate_hz"] = pick([500, 2000])

    def draw_motor(self):
        motor, sets = MOTORS[self.family], self.sets
        if self.chance(0.4):
            winding = self.between(0.7, 1.5)
            motor = motor._replace(r=motor.r * self.between(0.7, 1.5), ld=motor.ld * winding, lq=motor.lq * winding,
                                   flux=motor.flux * self.between(0.8, 1.25))
        if self.chance(0.6):
            motor = motor._replace(inertia=motor.inertia * self.between(1, 4 if self.family == "hub" else 30))
        self.motor = motor
        self.kt = 1.5 * motor.poles * motor.flux
        self.calibrated |= self.chance(0.5 if self.rig in BOARDS else 0.12)
        rough = self.chance(0.3)  # values from a data sheet
        for key, value, error in (("resistance_ohm", motor.r, 0.1), ("ld_h", motor.ld, 0.1), ("lq_h", motor.lq, 0.1),
                                  ("flux_linkage_wb", motor.flux, 0.04), ("inertia_kgm2", motor.inertia, 0.2)):
            sets["sim.motor." + key] = short(value)
            sets["motor." + key] = short(value * (1 + rough * self.signed(error)))
        sets["motor.pole_pairs"] = sets["sim.motor.pole_pairs"] = motor.poles
        if self.rig in BOARDS and not self.calibrated:
            sets.update({"sim.adc.sign_b": 1, "sim.encoder.offset_rad": 0, "position_sensor.offset_rad": 0})
        if self.family != RIGS[self.rig][0] or self.rig == "ideal":
            peak = self.kt * motor.current
            sets.update({"sim.bus_v": motor.bus, "limits.bus_max_v": short(motor.bus * 1.3),
                         "pwm.frequency_hz": motor.pwm,
                         "sim.motor.coulomb_nm": short(0.01 * peak), "sim.motor.cogging_nm": short(0.01 * peak),
                         "sim.motor.cogging_per_rev": 6 * motor.poles,
                         "sim.motor.viscous_nm_s_per_rad": short(1e-5 * peak),
                         "sim.motor.thermal_resistance_k_per_w": 0,
                         "sim.bus_capacitance_f": short(max(470e-6, 150e-6 * motor.current))})
            if motor.bus > 24:
                sets["adc.bus_divider"] = sets["sim.adc.bus_divider"] = 61 if self.adc == "ads131m04" else 21
        scale = short((0.55 if self.adc == "ads131m04" else 0.7) / motor.current)
        sets["adc.current_v_per_a"] = sets["sim.adc.current_v_per_a"] = scale

    def draw_limits(self):
        motor, sets = self.motor, self.sets
        self.current = short(motor.current * self.rng.choice([1, 1, 0.7, 0.5]))
        self.torque = self.kt * self.current
        self.volts = motor.bus * VOLTAGE_SHARE[self.modulation]
        base = self.volts / (motor.poles * motor.flux)
        self.weakening = self.modulation != "six-step" and self.chance(0.2)
        low = 0.5 if self.sensor in ("hall", "sensorless") else 0.1
        self.speed = short(base * (self.between(0.7, 1.15) if self.weakening else self.between(low, 0.85)))
        # At least ten current cycles in an electrical turn, and no more than a slow sensor suits.
        self.speed = short(min(self.speed, 0.6 * self.rate / motor.poles, 100 if self.sensor == "as5048a" else 1e9))
        self.most = min(self.torque, self.kt * self.volts / motor.r) / motor.inertia
        self.acceleration = short(min(self.most * self.between(0.1, 1.5), self.speed / 0.01))
        self.sink = self.chance(0.35)
        sets.update({"limits.current_a": self.current, "limits.continuous_current_a": short(self.current * 0.6),
                     "limits.velocity_rad_s": self.speed, "limits.acceleration_rad_s2": self.acceleration,
                     "limits.supply_can_sink": self.sink, "sim.supply_can_sink": self.sink})
        if self.weakening:
            sets["control.field_weakening"] = True
        if self.chance(0.3):
            sets["limits.jerk_rad_s3"] = short(self.acceleration / self.between(0.003, 0.1))
        if self.chance(0.1):
            sets["limits.supply_current_a"] = short(self.current * self.between(0.3, 0.8))
        if not self.sink and self.chance(0.15):
            sets.update({"brake.line": "brake", "brake.power_w": short(motor.bus * self.current / 4)})
            sets["brake.resistance_ohm"] = sets["sim.brake_resistance_ohm"] = short(motor.bus / self.current)
        self.reach = short(max(3, self.speed * self.between(0.03, 0.3)))
        self.has_soft_limits = self.sensor != "sensorless" and self.chance(0.35)
        if self.has_soft_limits:
            sets["limits.position_min_rad"], sets["limits.position_max_rad"] = -self.reach, self.reach

    def draw_options(self):
        sets = self.sets
        if self.modulation != "six-step" and self.chance(0.25):
            sets["control.mtpa"] = True
        if self.chance(0.25):
            sets["control.position_loop"] = "direct"
        if self.rig != "ideal" and self.chance(0.25):
            sets.update({"control.dead_time_compensation": True, "pwm.dead_time_s": 3e-7})
        if self.chance(0.1):
            sets["control." + self.rng.choice(["notch_hz", "torque_lowpass_hz"])] = self.between(120, 220)
        if self.chance(0.15):
            sets["control.on_timeout"] = "coast"
