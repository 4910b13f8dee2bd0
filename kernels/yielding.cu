// Yielding oscillators, as `plans.Yielding` defines them. Half a warp a task, and a lane a strength.
#include "common.cuh"

constexpr int THREADS = 64;
constexpr int STRENGTHS = 16;

__global__ void __launch_bounds__(THREADS) yielding(
    const float* __restrict__ motions,    // (record, sample)
    int samples,
    const int* __restrict__ steps,        // (task, 3): the record, steps a sample, samples of free vibration
    const float* __restrict__ angles,     // (task): radians a step
    const float* __restrict__ strengths,  // (task, STRENGTHS)
    Index tasks,
    float damping,
    float hardening,
    int degrades,
    int has_energy,
    float* __restrict__ results           // (7 or 1, task, STRENGTHS)
) {
    const Index i = Index(blockIdx.x) * THREADS + threadIdx.x, task = i / STRENGTHS;
    if (task >= tasks) return;
    const float* motion = motions + Index(steps[3 * task]) * samples;
    const int substeps = steps[3 * task + 1], end = samples + steps[3 * task + 2];
    const float h = angles[task], per_h = __fdividef(1.f, h), share = __fdividef(1.f, float(substeps));
    const float kept = __fdividef(1.f - damping * h, 1.f + damping * h), push = __fdividef(h * h, 1.f + damping * h);
    const float strength = strengths[i], limit = (1.f - hardening) * strength;

    float x = 0.f, f = 0.f, dx = -0.5f * h * h * motion[0], peak = 0.f, before = motion[0];
    float highest = strength, lowest = -strength, rising_from = 0.f, falling_from = 0.f;
    float input = 0.f, peak_input = 0.f, peak_absolute = 0.f, hysteretic = 0.f, viscous = 0.f, v = 0.f, ground = 0.f;
#pragma unroll 1
    for (int n = 1; n < end; ++n) {
        const float after = n < samples ? motion[n] : 0.f, slope = (after - before) * share;
#pragma unroll 1
        for (int k = 1; k <= substeps; ++k) {
            const float a = fmaf(slope, float(k), before), trial = f + dx;
            x += dx;
            float next = fminf(fmaxf(trial, fmaf(hardening, x, -limit)), fmaf(hardening, x, limit));
            if (degrades) {
                const float up = __fdividef(fmaf(hardening, highest, limit) * (x - rising_from), highest - rising_from);
                const float down =
                    __fdividef(fmaf(hardening, lowest, -limit) * (x - falling_from), lowest - falling_from);
                if (dx > 0.f) next = trial > 0.f ? fminf(next, up) : trial;
                else next = trial > 0.f ? trial : fmaxf(next, down);
                if (next > 0.f) falling_from = x - next;
                else rising_from = x - next;
                highest = fmaxf(highest, x), lowest = fminf(lowest, x);
            }
            const float onward = fmaf(kept, dx, -push * (a + next));
            if (has_energy) {
                const float move = 0.5f * (dx + onward);
                v = move * per_h;
                ground += h * (a - 0.5f * slope);
                input -= a * move;
                viscous += 2.f * damping * v * move;
                hysteretic += 0.5f * (f + next) * (trial - next);
                const float now = fmaf(0.5f * a, move, input);  // The sum is half a step ahead.
                peak_input = fmaxf(peak_input, now);
                peak_absolute = fmaxf(peak_absolute, fmaf(ground, fmaf(0.5f, ground, v), now));
            }
            f = next, dx = onward, peak = fmaxf(peak, fabsf(x));
        }
        before = after;
    }
    const float all[7] = {peak, input, peak_input, peak_absolute, hysteretic, viscous, 0.5f * (v * v + f * f)};
#pragma unroll
    for (int row = 0; row < 7; ++row)
        if (row == 0 || has_energy) results[row * tasks * STRENGTHS + i] = all[row];
}
