// The lowest and the highest ratio in each cell of a spectrum, with the corners between its columns. A thread a cell.
#include "common.cuh"

constexpr int THREADS = 128;

__global__ void __launch_bounds__(THREADS) extremes(
    const float* __restrict__ peaks,       // (record, column)
    const float* __restrict__ references,  // (record or 1, column)
    const int* __restrict__ cells,         // (cell, 4): its first and end column, and those of its curve
    int is_shared,
    Index records,
    int cell_count,
    int column_count,
    float* __restrict__ values,            // (2, record, cell)
    int* __restrict__ columns
) {
    const Index task = Index(blockIdx.x) * THREADS + threadIdx.x, tasks = records * cell_count;
    if (task >= tasks) return;
    const Index record = task / cell_count;
    const int* cell = cells + 4 * (task - record * cell_count);
    const float* own = peaks + record * column_count;
    const float* reference = references + (is_shared ? 0 : record) * column_count;
    const auto ratio = [&](int k) { return fabsf(own[k]) / reference[k]; };

    int low = cell[0], high = low;
    float lowest = ratio(low), highest = lowest;
#pragma unroll 1
    for (int k = cell[0]; k < cell[1]; ++k) {
        const float left = ratio(k);
        float corner = left;
        int flatter = k;
        if (k > cell[2] && k + 2 < cell[3]) {
            const float right = ratio(k + 1), before = left - ratio(k - 1), across = right - left;
            const float after = ratio(k + 2) - right;
            if (before * after < 0.f && (across - before) * (after - across) > 0.f)
                corner += before * (after - across) / (after - before);
            flatter += fabsf(after) < fabsf(before);
        }
        if (fminf(left, corner) < lowest) lowest = fminf(left, corner), low = corner < left ? flatter : k;
        if (fmaxf(left, corner) > highest) highest = fmaxf(left, corner), high = corner > left ? flatter : k;
    }
    values[task] = lowest, values[tasks + task] = highest;
    columns[task] = low, columns[tasks + task] = high;
}
