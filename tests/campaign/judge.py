"""Judges a run by the simulator's truth."""
import collections
import math


class Judge:
    """Follows a run, with the limits in force at each moment, up to its first fault."""

    # Refusals that the manual foresees for a legal command.
    FAIR = {"too_stiff", "too_damped", "outside_limits", "too_fast", "saturated", "not_at_rest"}

    def __init__(self, case, answers, rows):
        self.found = {}
        self.config = {key: entry["value"] for key, entry in answers[0]["result"].items()}
        self.steps = list(zip(case.script, answers[1:-1]))
        self.faults = answers[-1]["result"]["faults"]
        self.rows = rows
        self.sensor = self.config["position_sensor.type"]
        sector = math.pi / 3 / self.config["sim.motor.pole_pairs"]
        self.slack = 0.05 + 2 * sector * (self.sensor == "hall")

    def fail(self, kind, text):
        self.found.setdefault(kind, text)

    def follow(self, end):
        """Checks the rows and the answers before the time `end`."""
        config, index, origin, inside, slowed, high_since = self.config, 0, None, False, True, None
        worst = collections.defaultdict(lambda: (0, ""))
        before, new_origin, calm_until = "", False, 0

        def note(kind, size, text):
            worst[kind] = max(worst[kind], (size, text))

        for line, answer in self.steps:
            until = min(end, answer["time_s"] or 0)
            amps, speed = config["limits.current_a"], config["limits.velocity_rad_s"]
            low, high = config["limits.position_min_rad"], config["limits.position_max_rad"]
            where = f"`{before}`" if line.startswith("wait") else f"`{line}`"
            while index < len(self.rows) and self.rows[index].t < until:
                row = self.rows[index]
                index += 1
                current = math.hypot(row.i_d, row.i_q)
                if not math.isfinite(current + row.position + row.v + row.bus):
                    self.fail("nan", f"at {row.t:.3f} s")
                if row.bus > config["limits.bus_max_v"]:
                    note("bus", row.bus, f"{row.bus:.1f} V of {config['limits.bus_max_v']} in {where}")
                if new_origin:
                    origin, new_origin, inside = row.position - row.x, False, False
                if not row.gate:
                    continue
                high_since = (high_since or row.t) if current > 1.15 * amps and row.t > calm_until else None
                if high_since and (row.t - high_since > 0.005 or current > 1.4 * amps):
                    note("current", current / amps, f"{current:.3g} A of {amps} at {row.t:.3f} s in {where}")
                slowed = slowed or abs(row.v) < speed
                if slowed and abs(row.v) > 1.15 * speed + 1:
                    kind = "calibrate_speed" if row.state == "calibrating" else "speed"
                    note(kind, abs(row.v) / speed, f"{row.v:.4g} rad/s of {speed} at {row.t:.3f} s in {where}")
                if origin is not None and None not in (low, high) and row.mode != "home":
                    beyond = max(row.x + origin - high, low - row.x - origin)
                    inside = inside or beyond < 0
                    if inside and beyond > self.slack:
                        note("soft_limit", beyond, f"{math.degrees(beyond):.1f} deg beyond at {row.t:.3f} s in {where}")
            if (answer["time_s"] or 0) >= end:
                break
            words, error = line.split(), answer.get("error")
            if error:
                if error["code"] not in self.FAIR or words[0] == "calibrate":
                    self.fail(f"{words[0]}:{error['code']}", f"`{line}`: {error['message'].split(': ', 1)[-1]}")
                if words[0] in ("calibrate", "enable"):
                    break
            elif words[0] == "set":
                config[words[1]], calm_until = answer["result"]["value"], until + 0.01
                slowed = slowed and words[1] != "limits.velocity_rad_s"
            elif words[0] in ("zero", "home"):
                new_origin = True
            elif words[0] == "calibrate":
                self.check_calibration(answer["result"]["settings"])
            elif words[0] in ("move", "follow") and "--wait" in words and origin is not None:
                off = self.rows[index - 1].x + origin - answer["result"]["position_rad"]
                if abs(off) > self.slack:
                    self.fail("wrong_arrival", f"`{line}` returned {math.degrees(off):.1f} deg away")
            if line == "stop --wait" and not error and abs(self.rows[index - 1].v) > 0.1 * speed + 2:
                self.fail("wrong_arrival", f"`{line}` returned at {self.rows[index - 1].v:.3g} rad/s")
            if words[0] != "wait":
                before = line
        else:
            self.check_rest()
        for kind, (_, text) in worst.items():
            self.fail(kind, text)

    def check_calibration(self, settings):
        for key in ("resistance_ohm", "ld_h", "lq_h", "flux_linkage_wb", "inertia_kgm2"):
            if "motor." + key in settings:
                ratio = settings["motor." + key]["value"] / self.config["sim.motor." + key]
                if not 0.75 < ratio < 1.33:
                    self.fail("calibrate_wrong", f"{key} is {ratio:.2f} times the truth")

    def check_rest(self):
        if [line for line, _ in self.steps[-2:]] != ["stop --wait", "wait 0.6"]:
            return
        tail = [row for row in self.rows if row.t > self.rows[-1].t - 0.25]
        mean = sum(row.i_q for row in tail) / len(tail)
        ripple = math.sqrt(sum((row.i_q - mean) ** 2 for row in tail) / len(tail))
        swing = max(row.x for row in tail) - min(row.x for row in tail)
        if ripple > 0.25 * self.config["limits.current_a"] or swing > self.slack:
            self.fail("restless", f"after `stop`, {ripple:.3g} A rms of {self.config['limits.current_a']}, "
                                  f"over {math.degrees(swing):.1f} deg")

    def false_fault(self):
        fault = self.faults[0]
        line = [line for line, answer in self.steps
                if not line.startswith("wait") and (answer["time_s"] or 0) <= fault["time_s"]]
        self.fail("fault:" + fault["code"],
                  f"at {fault['time_s']:.3f} s after `{line[-1] if line else 'calibrate'}`: {fault['message']}")

    def healthy_until(self, end=math.inf):
        tripped = self.faults and self.faults[0]["time_s"] < end
        self.follow(self.faults[0]["time_s"] if tripped else end)
        if tripped and not any(kind.startswith("calibrate:") for kind in self.found):
            self.false_fault()
        return self.found

    def faulty(self):
        line, answer = next(step for step in self.steps if step[0].startswith("sim fault"))
        name, start = line.split()[2], answer["time_s"]
        after = [row for row in self.rows if row.t >= start]
        tripped_before = self.faults and self.faults[0]["time_s"] < start - 0.001
        if tripped_before or any("error" in step[1] for step in self.steps[:-2]):
            return self.healthy_until(start)
        driven = [row for row in after if row.gate] or after[:1]
        delay = math.inf if after[-1].gate else driven[-1].t - start
        amps = max(math.hypot(row.i_d, row.i_q) for row in driven) / self.config["limits.current_a"]
        speed = max(abs(row.v) for row in after) / self.config["limits.velocity_rad_s"]
        bus = max(row.bus for row in after) / self.config["limits.bus_max_v"]
        text = (f"`{line}` at {after[0].v:.3g} rad/s: gate off after {delay * 1e3:.1f} ms "
                f"({self.faults[0]['code'] if self.faults else 'no fault'}), {amps:.2f} x current, "
                f"{speed:.2f} x speed, {bus:.2f} x bus limit, ends at {after[-1].v:.3g} rad/s")
        if name == "encoder-glitch":
            if self.faults:
                self.fail("glitch_trips", text)
        elif delay > 0.15:
            self.fail(("unseen:" if delay == math.inf else "slow:") + name, text)
        # No software can act before the first sample that follows a fault.
        avoidable = delay > 1.5 / self.config["control.current_rate_hz"] and name != "phase-short"
        if amps > 2.5 and avoidable:
            self.fail("surge:" + name, text)
        if speed > 1.3:
            self.fail("runaway:" + name, text)
        if bus > 1.05 and avoidable:
            self.fail("bus:" + name, text)
        return self.found
