"""`synth doctor`."""


def doctor(*, benchmark: bool = False) -> int:
    """Report versions and devices, and check each GPU's kernels against the CPU's.

    Args:
        benchmark: Also time one CPU core and each GPU on the reference workload.
    """
    from synth.api.devices import survey_devices
    from synth.api.doctor import versions

    for name, version in versions().items():
        print(f"{name:<22} {version}")
    survey = survey_devices()
    if survey.why_no_gpu:
        print(f"\nno GPU to check: {survey.why_no_gpu}")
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
