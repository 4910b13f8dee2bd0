// For series rows: a given time series, through the adjoint of the drift projection and the envelope. Its FFT goes to
// adjoint_rows. A block a row of that FFT's batch.
#include "common.cuh"

constexpr int THREADS = 128;

__global__ void __launch_bounds__(THREADS) series_adjoints(
    const float* __restrict__ series,  // (record, series, sample)
    const float* __restrict__ scales,  // (record, row); the series rows follow the oscillators
    const float* __restrict__ curves,  // (shaping, CURVES, sample)
    const int* __restrict__ shapings,  // (record,)
    int is_shared,
    int oscillator_count,
    int row_count,
    Index records,                     // later ones only pad the batch, and are zero
    int samples,
    int carrier_length,
    float* __restrict__ signals        // (record, series, carrier_length)
) {
    __shared__ float partial[THREADS / WARP][MOST_TERMS];
    const int series_count = row_count - oscillator_count;
    const Index record = blockIdx.x / series_count;
    float* signal = signals + Index(blockIdx.x) * carrier_length;
    const int filled = record < records ? samples : 0;
#pragma unroll 4
    for (int n = filled + threadIdx.x; n < carrier_length; n += THREADS) signal[n] = 0.f;
    if (!filled) return;

    const float* given = series + Index(blockIdx.x) * samples;
    const float scale = scales[record * row_count + oscillator_count + blockIdx.x % series_count];
    const float* envelope = curves + shaping_of(shapings, is_shared, record) * CURVES * samples;
    const float* shapes = envelope + samples;
    const float* gauges = shapes + MOST_TERMS * samples;

    float moments[MOST_TERMS] = {};
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) moments[term] += given[n] * shapes[term * samples + n];
    }
    block_sums(moments, partial);
#pragma unroll 2
    for (int n = threadIdx.x; n < samples; n += THREADS) {
        float value = given[n];
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) value -= moments[term] * gauges[term * samples + n];
        signal[n] = value * envelope[n] * scale;
    }
}
