// For long periods: the impulse response run back from the peak, through the adjoint of the drift projection and
// the envelope, on a coarse grid. Its FFT goes to adjoint_rows. A block, of one warp, a row of that FFT's batch.
#include "common.cuh"

constexpr int THREADS = 32;

__global__ void __launch_bounds__(THREADS) impulse_responses(
    const float* __restrict__ peak_times,  // (record, row)
    const float* __restrict__ scales,      // (record, row)
    const float* __restrict__ detunings,   // (record, row)
    const float2* __restrict__ poles,      // (oscillator,)
    const float* __restrict__ curves,      // (shaping, CURVES, point)
    const int* __restrict__ shapings,      // (record,)
    const int* __restrict__ chosen,        // the rows of this launch, in whole tiles
    int chosen_count,
    int oscillator_count,
    int row_count,
    int is_shared,
    Index records,                         // later ones only pad the batch, and are zero
    int points,                            // that the record covers
    int grid,                              // points that the carrier covers
    float spacing,                         // in samples
    float* __restrict__ signals            // (record, chosen, grid)
) {
    const Index record = blockIdx.x / chosen_count;
    float* signal = signals + Index(blockIdx.x) * grid;
    const int oscillator = chosen[blockIdx.x % chosen_count];
    const int filled = record < records && oscillator < oscillator_count ? points : 0;
#pragma unroll 4
    for (int m = filled + threadIdx.x; m < grid; m += THREADS) signal[m] = 0.f;
    if (!filled) return;

    const float detuning = detunings[record * row_count + oscillator];
    const float2 pole = make_float2(poles[oscillator].x * detuning, poles[oscillator].y * detuning);
    const float time = peak_times[record * row_count + oscillator], scale = scales[record * row_count + oscillator];
    const int last = int(fminf(floorf(time / spacing), points - 1.f));
    const bool rigid = pole.y == 0.f;  // Its response is the impulse itself.
    const float gain = rigid ? scale : scale * spacing * (pole.x * pole.x + pole.y * pole.y) / pole.y;
    const float* envelope = curves + shaping_of(shapings, is_shared, record) * CURVES * points;
    const float* shapes = envelope + points;
    const float* gauges = shapes + MOST_TERMS * points;

    float moments[MOST_TERMS] = {};
#pragma unroll 2
    for (int m = threadIdx.x; m <= last; m += THREADS) {
        const float lag = time - m * spacing;
        const float response = __expf(pole.x * lag) * half_turns(pole.y / PI * lag).y;
        const float value = gain * (rigid ? float(m == last) : response);
        signal[m] = value;
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) moments[term] += value * shapes[term * points + m];
    }
#pragma unroll
    for (int term = 0; term < MOST_TERMS; ++term) moments[term] = warp_sum(moments[term]) * spacing;
#pragma unroll 2
    for (int m = threadIdx.x; m < points; m += THREADS) {
        float value = m <= last ? signal[m] : 0.f;
#pragma unroll
        for (int term = 0; term < MOST_TERMS; ++term) value -= moments[term] * gauges[term * points + m];
        signal[m] = value * envelope[m];
    }
}
