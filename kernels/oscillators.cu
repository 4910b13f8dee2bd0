// Signed peaks and their times. A thread an oscillator, and a block one warp on one record.
//
// After the sweep of a window, each lane runs its own suspect chunks again, finely, so the lanes refine in step although
// their chunks differ. With one warp a block, short periods, which refine most, hold up nobody.
#include "common.cuh"
#include "sweep.cuh"

constexpr int THREADS = 32;

__global__ void __launch_bounds__(THREADS) oscillators(
    const float* __restrict__ motions,     // (record, sample)
    const float* __restrict__ constants,   // (23, group * THREADS), as Sweep takes them
    const int* __restrict__ substeps,      // (group,)
    const float* __restrict__ probes,      // (probe, 3 + STRIDE, group * THREADS)
    const int* __restrict__ probe_counts,  // (group,)
    int samples,
    int groups,
    int count,                             // of oscillators, without the last group's padding
    int columns,                           // those, and then any of gaps
    float* __restrict__ peaks,             // (record, column)
    float* __restrict__ peak_times
) {
    __shared__ Window window;
    const Index record = blockIdx.x / groups;
    const int group = blockIdx.x % groups, lane = threadIdx.x, oscillator = group * THREADS + lane;
    const int lanes = groups * THREADS, parts = substeps[group], all_chunks = samples / CHUNK + 1;
    Sweep sweep(constants + oscillator, probes + oscillator, probe_counts[group], lanes);
    const Fine fine = fine_of(constants + Index(11) * lanes + oscillator, lanes);
    const float length = 1.f / parts;

    Peak peak = {0.f, 0.f};
#pragma unroll 1
    for (int first = 0; first < all_chunks; first += CHUNKS) {
        const int chunks = min(CHUNKS, all_chunks - first);
        window.stage(motions + record * samples, samples, first);
        const float sampled = sweep.run(window, chunks);
        unsigned suspects = window.suspects(chunks, fmaxf(0.999999f * sampled, fabsf(peak.value)));
#pragma unroll 1
        while (suspects) {
            const int chunk = 31 - __clz(suspects);
            suspects ^= 1u << chunk;
            const float origin = (first + chunk) * CHUNK - 1;
            refine(fine, parts, length, window.chunk(chunk), window.starts[chunk][lane], origin, peak);
        }
        __syncthreads();
    }
    ring_down(make_float2(fine.pole.x * parts, fine.pole.y * parts), sweep.z, all_chunks * CHUNK - 1, peak);
    if (oscillator < count) {
        peaks[record * columns + oscillator] = peak.value;
        peak_times[record * columns + oscillator] = peak.time;
    }
}
