// The rows of J for short periods: the transfer function, shifted to the peak's time. A block a row.
#include "common.cuh"
#include "jacobian.cuh"

constexpr int THREADS = 64;
static_assert(THREADS == SLAB);

__global__ void __launch_bounds__(THREADS) transfer_rows(
    const float2* __restrict__ coefficients,  // (record, bin)
    const float* __restrict__ peak_times,     // (record, row)
    const float* __restrict__ scales,         // (record, row)
    const float* __restrict__ detunings,      // (record, row)
    const float* __restrict__ envelopes,      // (shaping, sample)
    const int* __restrict__ shapings,         // (record,)
    const float2* __restrict__ filters,       // (oscillator,): a bin's width over the natural frequency; 2 zeta
    const int* __restrict__ chosen,           // the rows of this launch, in whole tiles
    const Index* __restrict__ tiles,
    int chosen_count,
    int oscillator_count,
    int row_count,
    int is_shared,
    int bins,
    int samples,
    Index jacobian_size,
    float* __restrict__ jacobians
) {
    const Index record = blockIdx.x / chosen_count;
    const int row = chosen[blockIdx.x % chosen_count], oscillator = min(row, oscillator_count - 1);
    const Tile tile(tiles, row / TILE);
    float2 filter = filters[oscillator];
    filter.x /= detunings[record * row_count + oscillator];
    const float time = peak_times[record * row_count + oscillator];
    const float* envelope = envelopes + shaping_of(shapings, is_shared, record) * samples;
    const float level = envelope[min(max(int(time), 1), samples - 2)];
    const float scale = row < oscillator_count ? scales[record * row_count + oscillator] * level : 0.f;
    const float2* z = coefficients + record * bins;
    float* out = jacobians + record * jacobian_size + tile.offset(tile.first_slab(), row % TILE);

    const float delay = time / bins;  // half turns a bin
    const int first = tile.first_slab() * SLAB + threadIdx.x;
    const float2 turn = half_turns(delay * SLAB), start = half_turns(delay * first);
    float2 shift = make_float2(scale * start.x, scale * start.y);
#pragma unroll 4
    for (int k = first; k < tile.end_slab() * SLAB; k += SLAB, out += TILE * SLAB) {
        const float ratio = filter.x * k, stiffness = 1.f - ratio * ratio, friction = filter.y * ratio;
        const float2 input = tile.holds(k) ? z[k] : make_float2(0.f, 0.f);
        const float2 shifted = times(shift, input);
        *out = __fdividef(shifted.x * stiffness + shifted.y * friction, stiffness * stiffness + friction * friction);
        shift = times(shift, turn);
    }
}
