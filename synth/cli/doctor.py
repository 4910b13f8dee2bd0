"""`synth doctor`."""


def doctor(*, benchmark: bool = False) -> int:
    """Check the installation, and test the CPU and any GPU.

    It prints the libraries' versions, compares each GPU's results with the CPU's, and says why a GPU can't be used.

    Args:
        benchmark: Also measure how many records a second one CPU core and each GPU generate.
    """
    from synth.api.devices import survey_devices
    from synth.api.doctor import versions

    for name, version in versions().items():
        print(f"{name:<22} {version}")
    survey = survey_devices()
    if survey.why_no_gpu:
        print(f"\nno GPU to check: {survey.why_no_gpu}")
    if not survey.has_gpu_hardware:
        print(
            "This machine seems to have no NVIDIA GPU. If so, nothing needs installing: every command runs on the CPU."
        )
    for failure in survey.gpu_failures:
        print(f"\nFAIL  {failure}")
    failed = bool(survey.gpu_failures)
    for device in survey.devices:
        print(f"\n{device.title}")
        for check in device.checks:
            failed |= not check.passed
            outcome = check.failure or f"error {check.error:.1e}, allowed {check.tolerance:g}"
            print(f"  {'pass' if check.passed else 'FAIL'}  {check.name}: {outcome}", flush=True)
        if benchmark and not failed:
            rate, batch = device.benchmark()
            where = " on one core" if device.is_cpu else ""
            print(f"  {rate:,.1f} records a second{where}, in batches of {batch:,}", flush=True)
    return int(failed)
