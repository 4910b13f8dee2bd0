"""`synth doctor`."""


def doctor(*, benchmark: bool = False) -> int:
    """Report versions and devices, and check each GPU's kernels against the CPU's.

    Args:
        benchmark: Also time one CPU core and each GPU on the reference workload.
    """
    from synth.api.doctor import cpu_checks, gpu_checks, records_a_second, versions
    from synth.backends.cuda.probe import gpu_count, open_gpu
    from synth.backends.devices import backends
    from synth.errors import ResourceError

    for name, version in versions().items():
        print(f"{name:<22} {version}")
    cores = backends("cpu", None)
    cpu, failed = cores[0], False
    devices = [(f"{cpu.name}, {len(cores)} cores", cpu, cpu_checks(cpu))]
    try:
        count = gpu_count()
    except ResourceError as error:
        count = 0
        print(f"\nno GPU to check: {error}")
    for index in range(count):
        try:
            gpu = open_gpu(index)
        except ResourceError as error:
            failed = True
            print(f"\nFAIL  {error}")
        else:
            devices.append((gpu.name.replace(":", f":{index},", 1), gpu, gpu_checks(gpu, cpu)))
    for title, backend, checks in devices:
        print(f"\n{title}")
        for check in checks:
            failed |= not check.passed
            outcome = check.failure or f"error {check.error:.1e}, allowed {check.tolerance:g}"
            print(f"  {'pass' if check.passed else 'FAIL'}  {check.name}: {outcome}", flush=True)
        if benchmark and not failed:
            rate, batch = records_a_second(backend)
            print(
                f"  {rate:,.1f} records a second{' on one core' * (backend is cpu)}, in batches of {batch:,}",
                flush=True,
            )
    return int(failed)
