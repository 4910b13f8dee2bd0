// A carrier times the envelope, less its drift. A block a record.
#include "common.cuh"

constexpr int THREADS = 128;

__global__ void __launch_bounds__(THREADS) shape(
    const float* __restrict__ carriers,  // (record, carrier_length)
    const float* __restrict__ curves,    // (shaping, CURVES, sample)
    const int* __restrict__ shapings,    // (record,)
    int is_shared,
    int carrier_length,
    int samples,
    float* __restrict__ motions          // (record, sample)
) {
    __shared__ float partial[THREADS / WARP][MOST_TERMS];
    const float* carrier = carriers + Index(blockIdx.x) * carrier_length;
    const float* envelope = curves + shaping_of(shapings, is_shared, blockIdx.x) * CURVES * samples;
    const float* shapes = envelope + samples;
    const float* gauges = shapes + MOST_TERMS * samples;

    float moments[MOST_TERMS] = {};
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
        const float raw = carrier[n] * envelope[n];
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) moments[term] += raw * gauges[term * samples + n];
    }
    block_sums(moments, partial);
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
        float value = carrier[n] * envelope[n];
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) value -= moments[term] * shapes[term * samples + n];
        motions[Index(blockIdx.x) * samples + n] = value;
    }
}
