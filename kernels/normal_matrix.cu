// J J' with its diagonal times 1 + ridge, and the errors as one more column. Only the upper triangle of tiles is
// formed. A block a pair of tiles: four teams of 16 threads share the bins, and a thread sums 4 by 4 entries.
#include "common.cuh"
#include "jacobian.cuh"

constexpr int THREADS = 64;
static_assert(THREADS == SLAB);
constexpr int TEAMS = THREADS / TILE;
constexpr int PITCH = TILE / 4 + 1;  // in float4s; the spare one spreads the staging over all banks

// One bin of a tile's rows, as four float4s.
__device__ __forceinline__ void stage(const float* bin, float4* staged) {
#pragma unroll
    for (int i = 0; i < TILE; i += 4)
        staged[i / 4] = make_float4(bin[i * SLAB], bin[(i + 1) * SLAB], bin[(i + 2) * SLAB], bin[(i + 3) * SLAB]);
}

__global__ void __launch_bounds__(THREADS) normal_matrix(
    const float* __restrict__ jacobians,
    const float* __restrict__ errors,  // (record, row)
    const float* __restrict__ ridge,   // (record, row)
    const Index* __restrict__ tiles,
    const int* __restrict__ pairs,     // (pair, 2): a left tile, and a right one that is not before it
    int pair_count,
    int oscillator_count,
    int row_count,
    int size,                          // the oscillators and then the series rows, each padded to whole tiles
    Index jacobian_size,
    float* __restrict__ matrices       // (record, size, size + TILE)
) {
    __shared__ float4 slabs[2][THREADS][PITCH];
    const Index record = blockIdx.x / pair_count;
    const int pair = blockIdx.x % pair_count, top = pairs[2 * pair] * TILE, side = pairs[2 * pair + 1] * TILE;
    const Tile left(tiles, top / TILE), right(tiles, side / TILE);
    const float* jacobian = jacobians + record * jacobian_size;
    const int team = threadIdx.x / TILE, down = threadIdx.x / 4 % 4, across = threadIdx.x % 4;

    float sums[4][4] = {};
    const int end = min(left.end_slab(), right.end_slab());
#pragma unroll 1
    for (int slab = max(left.first_slab(), right.first_slab()); slab < end; ++slab) {
        stage(jacobian + left.offset(slab, 0), slabs[0][threadIdx.x]);
        stage(jacobian + right.offset(slab, 0), slabs[1][threadIdx.x]);
        __syncthreads();
#pragma unroll
        for (int step = 0; step < THREADS / TEAMS; ++step) {
            const int bin = team * (THREADS / TEAMS) + (step + 4 * (team % 2)) % (THREADS / TEAMS);  // on other banks
            const float4 l = slabs[0][bin][down], r = slabs[1][bin][across];
            const float a[4] = {l.x, l.y, l.z, l.w}, b[4] = {r.x, r.y, r.z, r.w};
#pragma unroll
            for (int i = 0; i < 16; ++i) sums[i / 4][i % 4] += a[i / 4] * b[i % 4];
        }
        __syncthreads();
    }

#pragma unroll
    for (int i = 0; i < 4; ++i)
        slabs[0][team * TILE + 4 * down + i][across] = make_float4(sums[i][0], sums[i][1], sums[i][2], sums[i][3]);
    __syncthreads();
    const int column = side + threadIdx.x % TILE;
#pragma unroll
    for (int i = threadIdx.x / TILE; i < TILE; i += TEAMS) {
        float sum = 0.f;
#pragma unroll
        for (int t = 0; t < TEAMS; ++t) sum += reinterpret_cast<const float*>(slabs[0][t * TILE + i])[column - side];
        float* row = matrices + (record * size + top + i) * (size + TILE);
        if (top + i == column) {
            const int first_series = (oscillator_count + TILE - 1) / TILE * TILE;
            const bool is_series = column >= first_series;
            const int given = is_series ? column - first_series + oscillator_count : column;
            const bool real = given < (is_series ? row_count : oscillator_count);
            sum = real ? sum * (1.f + ridge[record * row_count + given]) + 1e-20f : 1.f;
            row[size] = real ? errors[record * row_count + given] : 0.f;
        }
        row[column] = sum;
    }
}
