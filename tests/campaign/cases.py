"""Legal commands for a random machine, with or without a fault at the end. A new feature adds its commands here."""
import collections
import math

from machine import BOARDS, SOFT_LIMITS, SPI_ENCODERS, Machine, short

Case = collections.namedtuple("Case", "rig sets script tags")


class Generator(Machine):
    """Draws commands that the machine can physically obey."""

    def __init__(self, seed, calibrated=False):
        super().__init__(seed, calibrated)
        self.script = []
        self.load = 0

    def say(self, *lines):
        self.script += lines

    def start(self):
        if self.calibrated:
            self.say("calibrate")
            has_room = not self.has_soft_limits or self.reach > 7
            if self.sensor in SPI_ENCODERS and self.chance(0.15) and has_room:
                self.say("calibrate cogging", "set control.anticogging true")
        elif self.sensor == "quadrature" or "sim.hall.misplacement_rad" in self.sets:
            self.say("calibrate alignment")
        if self.script:
            self.say("wait 0.5")
            if self.sensor == "hall" and self.has_soft_limits:  # their calibration needs a free shaft
                self.say("zero", *(f"set {key} {self.sets.pop(key)}" for key in SOFT_LIMITS))
        self.say("enable")
        if self.sensor != "sensorless":
            self.say("zero")

    def pause(self):
        self.say(f"wait {short(min(1, (self.speed / self.most + 0.1) * self.between(0.1, 2)))}")

    def ramp_load(self):
        """A load that the drive can hold, and whose power it can get rid of, in steps that its loop can catch."""
        motor = self.motor
        most = 0.3 * min(self.torque, self.kt * self.volts / motor.r)
        if not self.sink:
            most = min(most, 0.4 * 1.5 * motor.r * (0.6 * self.current) ** 2 / self.speed)
        if self.weakening:
            most *= 0.3
        most = min(most, motor.inertia * self.speed * (2 if self.sensor == "hall" else 30))
        self.set_load(self.signed(most))

    def set_load(self, load):
        for step in (1, 2, 3, 4):
            self.say(f"sim load {short(self.load + (load - self.load) * step / 4)}", "wait 0.03")
        self.load = load

    def live_set(self):
        choices = [("limits.current_a", short(self.current * self.between(0.6, 1))),
                   ("limits.velocity_rad_s", short(self.speed * self.between(0.5, 1))),
                   ("limits.acceleration_rad_s2", short(self.acceleration * self.between(0.5, 2))),
                   ("limits.jerk_rad_s3", short(self.acceleration / self.between(0.003, 0.1))),
                   ("control.position_loop", self.rng.choice(["direct", "cascade"])),
                   ("control.current_bandwidth_hz", short(self.rate / self.between(7, 14)))]
        if self.modulation != "six-step":
            choices.append(("control.mtpa", self.rng.choice(["true", "false"])))
        if self.modulation in ("spwm", "six-step"):
            choices.append(("control.modulation", "svpwm"))
        self.say("set %s %s" % self.rng.choice(choices))

    def command(self):
        kinds = ["velocity"] * 4 + ["torque"] * 2 + ["current", "voltage", "stop", "set", "set", "timeout"]
        if self.sensor != "sensorless":
            kinds += ["move"] * 3 + ["arrive"] * 3 + ["load", "load", "zero", "follow", "restart", "block"]
        if self.sensor not in ("sensorless", "hall"):
            kinds += ["impedance", "haptic", "bode", "home"]
        kind, target = self.rng.choice(kinds), self.signed(0.95 * self.reach)
        speed = self.speed * self.rng.choice([1, -1]) if self.chance(0.4) else self.signed(self.speed)
        if kind == "velocity":
            self.say(f"velocity {speed}")
        elif kind == "torque":
            self.say(f"torque {self.signed(1.2 * self.torque)}")
        elif kind == "current":
            self.say(f"current {self.signed(1.2 * self.current)}")
        elif kind == "voltage":
            self.say(f"voltage 0 {self.signed(self.volts)}")
        elif kind == "timeout":
            if "control.on_timeout" in self.sets:
                return
            self.say(f"velocity {speed} --timeout {self.between(0.02, 0.3)}")
        elif kind == "move":
            self.say(f"move {target}")
        elif kind == "arrive":
            self.say(f"move {target} --wait")
        elif kind == "stop":
            self.say("stop --wait" if self.chance(0.5) else "stop")
        elif kind == "set":
            self.live_set()
        elif kind == "load":
            self.say("stop --wait")
            self.ramp_load()
        elif kind == "zero":
            self.say(*["stop --wait"] * self.has_soft_limits, f"zero {short(target / 2)}")
        elif kind == "restart" and not self.load and not self.has_soft_limits and not self.weakening:
            self.say("disable", f"wait {self.between(0.005, 0.1)}", "enable")
        elif kind == "block" and not self.load:
            self.say("stop --wait", "sim lock", self.rng.choice([f"move {target}", f"velocity {speed}"]), "wait 0.5",
                     "disable", "wait 0.02", "sim release", "enable")
        elif kind == "impedance":
            rate = self.between(10, 60)
            self.say(f"impedance --position {target} --stiffness {short(self.motor.inertia * rate ** 2)} "
                     f"--damping {short(1.4 * self.motor.inertia * rate)}")
        elif kind == "haptic":
            self.say(f"haptic --damper {short(self.motor.inertia * 20)} --detents 12 "
                     f"--detent-torque {short(min(0.2 * self.torque, self.motor.inertia * 200))}")
        elif kind == "bode":
            loop = self.rng.choice(["current", "velocity", "position"])
            self.say(f"move {short(target / 2)} --wait", f"bode {loop} --points 3")
        elif kind == "home" and self.sensor in SPI_ENCODERS and self.reach > 7:
            self.say("move 0 --wait", "home index")
        elif kind == "follow":
            stroke = min(0.5 * self.reach, 0.1 * self.speed, 0.004 * min(self.acceleration, 0.5 * self.most))
            self.say(f"follow path_{short(target / 3)}_{short(stroke)}.csv --wait")
        self.pause()

    def case(self):
        tags = f"{self.rig}/{self.family}/{self.sensor}/{self.adc}/{self.modulation}/{self.rate}"
        return Case(self.rig, self.sets, self.script, tags + "/fw" * self.weakening + "/cal" * self.calibrated)

    def healthy(self):
        self.start()
        for _ in range(self.rng.randint(4, 9)):
            self.command()
        self.say("stop --wait", "wait 0.6")
        return self.case()

    def faulty(self):
        self.has_soft_limits = False
        for key in SOFT_LIMITS:
            self.sets.pop(key, None)
        self.start()
        names = ["adc-unplugged", "adc-stuck-low", "adc-frozen", "phase-open", "phase-short", "leads-swapped"]
        if self.sensor != "sensorless":
            names += ["encoder-unplugged", "encoder-glitch", f"encoder-slip {self.rng.choice([90, -90, 120, 180])}deg"]
        if self.sensor in SPI_ENCODERS:
            names += ["encoder-stuck-low", "encoder-frozen"]
        if self.sensor in (*SPI_ENCODERS, "hall"):
            names.append("magnet-lost")
        if "pwm.backend" in self.sets:
            names += ["trip-input"] * 3
        if self.rig not in BOARDS:
            names.append("gate-fault")
        if self.modulation != "six-step" and self.rate <= 4000 and self.chance(0.15):
            self.sets.update({"gate.type": "drv8323s", "gate.legs_line": "legs", "gate.trip_v": 0.6})
            names = ["gate-fault", "gate-unplugged", "gate-reset"]
        self.say(f"sim friction {short(min(self.torque, self.most * self.motor.inertia) * self.between(0.03, 0.25))}")
        speed = short(self.speed * self.rng.choice([1, -1]) * self.rng.uniform(0.15, 1))
        torque = short(math.copysign(0.5 * self.torque, speed))
        self.say(self.rng.choice([f"velocity {speed}"] * 3 + [f"torque {torque}"]))
        self.say(f"wait {short(min(2, 0.4 + 1.5 * abs(speed) / min(self.acceleration, self.most)))}",
                 f"sim fault {self.rng.choice(names)}", "wait 1")
        return self.case()


def has_fault(case):
    return any(line.startswith("sim fault") for line in case.script)
