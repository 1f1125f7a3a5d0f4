"""Runs a case through `focctl simulate`."""
import collections
import json
import os
import resource
import subprocess
import tempfile

FOCCTL = os.environ.get("FOCCTL", "build/bin/focctl")
CPU_S = 30  # some minutes on the drive's clock
SIGNALS = "state,mode,position_rad,true_id_a,true_iq_a,true_position_rad,true_velocity_rad_s,true_bus_v,true_gate_on"
Row = collections.namedtuple("Row", "t state mode position i_d i_q x v bus gate")


def path_text(name):
    """The file that `follow path_START_STROKE.csv` plays: out and back."""
    start, stroke = map(float, name[:-4].split("_")[1:])
    return f"time_s,position_rad\n0,{start}\n0.4,{start + stroke:.6g}\n0.8,{start}\n"


def arguments(case):
    words = ["simulate", "--config", f"config/sim/{case.rig}.toml"]
    for key, value in case.sets.items():
        words += ["--set", f"{key}={str(value).lower()}"]
    return words


def one_line(case):
    paths = {line.split()[1] for line in case.script if line.startswith("follow")}
    files = "".join(f"printf {path_text(name)!r} >/tmp/{name}; " for name in sorted(paths))
    script = "\\n".join(case.script).replace("follow ", "follow /tmp/")
    return f"{files}printf '{script}\\n' | {FOCCTL} {' '.join(arguments(case))} --keep-going -"


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_S, CPU_S))


def simulate(case, every):
    """Returns the exit status, the answers to `get`, the script's lines and `faults`, and the rows."""
    with tempfile.TemporaryDirectory() as folder:
        lines = ["get", *case.script, "faults"]
        for line in lines:
            if line.startswith("follow"):
                with open(f"{folder}/{line.split()[1]}", "w") as file:
                    file.write(path_text(line.split()[1]))
        done = subprocess.run(
            [FOCCTL, "--json", *arguments(case), "--keep-going", "-o", f"{folder}/run.csv", "--signals", SIGNALS,
             "--every", str(every), "-"],
            input="\n".join(lines).replace("follow ", f"follow {folder}/"), text=True, capture_output=True,
            timeout=300, preexec_fn=cap)
        rows = []
        if done.returncode >= 0 and os.path.exists(f"{folder}/run.csv"):
            with open(f"{folder}/run.csv") as file:
                file.readline()
                for line in file:
                    cells = line.split(",")
                    rows.append(Row(float(cells[1]), cells[2], cells[3], *map(float, cells[4:])))
        return done.returncode, [json.loads(line) for line in done.stdout.split("\n")[:-1]], rows
