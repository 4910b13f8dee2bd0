"""The devices that `synth doctor` examines."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from synth.api.doctor import Check, cpu_checks, gpu_checks, records_a_second
from synth.backends.cuda import probe
from synth.backends.cuda.hardware import has_nvidia_gpu
from synth.backends.devices import backends
from synth.backends.interface import Backend
from synth.errors import ResourceError


@dataclass(frozen=True)
class Device:
    title: str
    backend: Backend
    checks: Iterator[Check]
    """Each runs when it is asked for."""
    is_cpu: bool

    def benchmark(self) -> tuple[float, int]:
        """Records a second on the reference workload, on one core or one GPU, and the batch that gave that rate."""
        return records_a_second(self.backend)


@dataclass
class Survey:
    """The devices of this machine."""

    devices: list[Device]
    """The CPU, and then each GPU that opens."""
    gpu_failures: list[str] = field(default_factory=list)
    """Why each other GPU doesn't open."""
    why_no_gpu: str | None = None
    has_gpu_hardware: bool = True
    """Whether the machine seems to have an NVIDIA GPU at all, usable or not."""


def survey_devices() -> Survey:
    """Find the CPU and open every GPU. No check has run yet."""
    cores = backends("cpu", None)
    cpu = cores[0]
    survey = Survey([Device(f"{cpu.name}, {len(cores)} cores", cpu, cpu_checks(cpu), is_cpu=True)])
    try:
        count = probe.gpu_count()
    except ResourceError as error:
        survey.why_no_gpu = str(error)
        survey.has_gpu_hardware = has_nvidia_gpu()
        return survey
    for index in range(count):
        try:
            gpu = probe.open_gpu(index)
        except ResourceError as error:
            survey.gpu_failures.append(str(error))
        else:
            title = gpu.name.replace(":", f":{index},", 1)
            survey.devices.append(Device(title, gpu, gpu_checks(gpu, cpu), is_cpu=False))
    return survey
