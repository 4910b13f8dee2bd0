// Peaks, energy and significant durations. A block a record.
//
// Each thread integrates its own stretch from rest. A scan then gives every stretch its true start.
#include "common.cuh"

constexpr int THREADS = 128;

struct Integrals {
    float velocity, displacement, energy;

    __device__ __forceinline__ void step(float a, float next) {
        const float before = velocity;
        velocity += 0.5f * (a + next);
        displacement += 0.5f * (before + velocity);
        energy = fmaf(0.5f, fmaf(a, a, next * next), energy);
    }
};

__global__ void __launch_bounds__(THREADS) measures(
    const float* __restrict__ motions,  // (record, sample)
    Index records,
    int samples,
    float* __restrict__ results         // (6, record)
) {
    __shared__ Integrals starts[THREADS + 1];
    __shared__ float peaks[3][THREADS];
    __shared__ float crossings[3];
    const float* motion = motions + Index(blockIdx.x) * samples;
    const int length = (samples - 2 + THREADS) / THREADS;
    const int first = min(int(threadIdx.x) * length, samples - 1), end = min(first + length, samples - 1);

    Integrals own = {};
#pragma unroll 4
    for (int n = first; n < end; ++n) own.step(motion[n], motion[n + 1]);
    starts[threadIdx.x + 1] = own;
    if (threadIdx.x < 3) crossings[threadIdx.x] = 0.f;
    __syncthreads();
    if (threadIdx.x == 0) {
        Integrals sum = starts[0] = {};
#pragma unroll 4
        for (int i = 1; i <= THREADS; ++i) {
            const Integrals next = starts[i];
            sum.displacement += sum.velocity * length + next.displacement;
            sum.velocity += next.velocity;
            sum.energy += next.energy;
            starts[i] = sum;
        }
    }
    __syncthreads();

    // The energy is summed as before, so that exactly one step crosses each level.
    const float total = starts[THREADS].energy, earlier = starts[threadIdx.x].energy;
    const float levels[3] = {0.05f * total, 0.75f * total, 0.95f * total};
    float largest[3] = {fabsf(motion[first]), 0.f, 0.f};
    own = {starts[threadIdx.x].velocity, starts[threadIdx.x].displacement, 0.f};
#pragma unroll 1
    for (int n = first; n < end; ++n) {
        const float before = earlier + own.energy;
        own.step(motion[n], motion[n + 1]);
        const float after = earlier + own.energy, values[3] = {motion[n + 1], own.velocity, own.displacement};
#pragma unroll
        for (int i = 0; i < 3; ++i) {
            largest[i] = fmaxf(largest[i], fabsf(values[i]));
            if (before < levels[i] && levels[i] <= after)
                crossings[i] = n + __fdividef(levels[i] - before, after - before);
        }
    }
#pragma unroll
    for (int i = 0; i < 3; ++i) peaks[i][threadIdx.x] = largest[i];
    __syncthreads();

    if (threadIdx.x >= 6) return;
    float result = threadIdx.x == 3 ? total : 0.f;
    if (threadIdx.x > 3) result = crossings[threadIdx.x - 3] - crossings[0];
    if (threadIdx.x < 3) {
#pragma unroll 8
        for (int i = 0; i < THREADS; ++i) result = fmaxf(result, peaks[threadIdx.x][i]);
    }
    results[threadIdx.x * records + blockIdx.x] = result;
}
