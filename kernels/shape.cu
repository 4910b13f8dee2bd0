// A carrier times the envelope, less its drift. A block a record.
#include "common.cuh"

constexpr int THREADS = 128;

__global__ void __launch_bounds__(THREADS) shape(
    const float* __restrict__ carriers,  // (record, carrier_length)
    const float* __restrict__ curves,    // (1 + 2 MOST_TERMS, sample): envelope, drift shapes, drift gauges
    int carrier_length,
    int samples,
    float* __restrict__ motions          // (record, sample)
) {
    __shared__ float partial[THREADS / WARP][MOST_TERMS];
    const float* carrier = carriers + Index(blockIdx.x) * carrier_length;
    const float* shapes = curves + samples;
    const float* gauges = shapes + MOST_TERMS * samples;

    float moments[MOST_TERMS] = {};
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
        const float raw = carrier[n] * curves[n];
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) moments[term] += raw * gauges[term * samples + n];
    }
#pragma unroll
    for (int term = 0; term < MOST_TERMS; ++term) {
        const float sum = warp_sum(moments[term]);
        if (threadIdx.x % WARP == 0) partial[threadIdx.x / WARP][term] = sum;
    }
    __syncthreads();
#pragma unroll
    for (int term = 0; term < MOST_TERMS; ++term) {
        moments[term] = 0.f;
#pragma unroll
        for (int warp = 0; warp < THREADS / WARP; ++warp) moments[term] += partial[warp][term];
    }
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
        float value = carrier[n] * curves[n];
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) value -= moments[term] * shapes[term * samples + n];
        motions[Index(blockIdx.x) * samples + n] = value;
    }
}
