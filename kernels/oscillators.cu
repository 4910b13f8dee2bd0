// Signed peaks and their times. A thread an oscillator, and a block one warp on one record.
//
// The motion passes through shared memory a window at a time. A sweep keeps each chunk's first state and a bound
// on its response. Then each lane runs its own suspect chunks again, finely, so the lanes refine in step although
// their chunks differ. With one warp a block, short periods, which refine most, hold up nobody.
#include "common.cuh"

constexpr int THREADS = 32;
constexpr int STRIDE = 4;   // samples that the sweep takes at once
constexpr int CHUNK = 16;   // samples
constexpr int CHUNKS = 16;  // in a window; more would lower the occupancy

struct Peak {
    float value, time;
};

// Oscillators.refinement and Sweep define the tables.
struct Fine {
    float2 growth, start, end, pole, whole_end;
    float feed;
};

// Run one chunk in substeps, and take each turning point from a cubic through u and u'.
__device__ __forceinline__ void refine(
    const Fine& fine, int substeps, float length, const float* motion, float2 z, float origin, Peak& peak
) {
    float a = motion[0];
    float re = z.x + fine.whole_end.x * a, im = z.y + fine.whole_end.y * a;
    float slope = fine.feed * a + fine.pole.x * re - fine.pole.y * im;
#pragma unroll 1
    for (int n = 0; n < CHUNK; ++n) {
        const float sample = motion[n], rise = (motion[n + 1] - sample) * length;
        float part = 0.f;
#pragma unroll 1
        for (int left = substeps; left; --left, part += 1.f) {
            const float b = sample + rise * (part + 1.f);
            const float change = fine.start.x * a + fine.end.x * b + fine.growth.x * re - fine.growth.y * im;
            const float before = re, slope_before = slope;
            im += fine.start.y * a + fine.end.y * b + fine.growth.x * im + fine.growth.y * re;
            re += change;
            a = b;
            slope = fine.feed * a + fine.pole.x * re - fine.pole.y * im;
            float value = re, where = 1.f;
            // The cubic rises above its ends by less than a quarter of its end slopes.
            const float reach = fmaxf(fabsf(before), fabsf(re)) + 0.25f * (fabsf(slope_before) + fabsf(slope));
            if (reach <= fabsf(peak.value)) continue;
            if ((slope_before < 0.f) != (slope < 0.f)) {
                const float cubic = slope_before + slope - 2.f * change, square = change - slope_before - cubic;
                float turn = __fdividef(slope_before, slope_before - slope);
                // One Newton step: the input's kink skews the turning point of a short period.
                const float rate = (3.f * cubic * turn + 2.f * square) * turn + slope_before;
                const float better = turn - __fdividef(rate, 6.f * cubic * turn + 2.f * square);
                if (better > 0.f && better < 1.f) turn = better;
                const float top = ((cubic * turn + square) * turn + slope_before) * turn + before;
                if (fabsf(top) > fabsf(re)) value = top, where = turn;
            }
            if (fabsf(value) > fabsf(peak.value)) peak = {value, (part + where) * length + (origin + n)};
        }
    }
}

// Free vibration after the record, in closed form: only its first turning point can be the peak.
__device__ __forceinline__ void ring_down(float2 pole, float2 q, float origin, Peak& peak) {
    if (pole.y <= 0.f) return;
    const float decay = pole.x / pole.y;
    float angle = atan2f(decay * q.x - q.y, decay * q.y + q.x);
    if (angle < 0.f) angle += PI;
    const float value = expf(decay * angle) * times(q, half_turns(angle / PI)).x;
    if (fabsf(value) > fabsf(peak.value)) peak = {value, origin + angle / pole.y};
}

__global__ void __launch_bounds__(THREADS) oscillators(
    const float* __restrict__ motions,     // (record, sample)
    const float* __restrict__ constants,   // (23, group * THREADS): the stride's 11, the refinement's 11, overshoot
    const int* __restrict__ substeps,      // (group,)
    const float* __restrict__ probes,      // (probe, 3 + STRIDE, group * THREADS)
    const int* __restrict__ probe_counts,  // (group,)
    int samples,
    int groups,
    int count,                             // of oscillators, without the last group's padding
    float* __restrict__ peaks,             // (record, oscillator)
    float* __restrict__ peak_times
) {
    __shared__ float4 window[CHUNKS * CHUNK / 4 + 1];
    __shared__ float ground[CHUNKS];
    __shared__ float2 starts[CHUNKS][THREADS];
    __shared__ float bounds[CHUNKS][THREADS];
    float* staged = reinterpret_cast<float*>(window);

    const Index record = blockIdx.x / groups;
    const int group = blockIdx.x % groups, lane = threadIdx.x, oscillator = group * THREADS + lane;
    const float* motion = motions + record * samples;
    const auto constant = [&](int row) { return constants[Index(row) * groups * THREADS + oscillator]; };
    const auto pair = [&](int row) { return make_float2(constant(row), constant(row + 1)); };
    const float2 growth = pair(0), drive[STRIDE] = {pair(2), pair(4), pair(6), pair(8)};
    const float feedthrough = constant(10), overshoot = constant(22);
    const Fine fine = {pair(11), pair(13), pair(15), pair(17), pair(19), constant(21)};
    const int inner_probes = probe_counts[group] - 1, lanes = groups * THREADS;
    const int parts = substeps[group], all_chunks = samples / CHUNK + 1;
    const float length = 1.f / parts;

    float2 z = make_float2(0.f, 0.f);
    Peak peak = {0.f, 0.f};
#pragma unroll 1
    for (int first = 0; first < all_chunks; first += CHUNKS) {
        const int chunks = min(CHUNKS, all_chunks - first);
        // The ground is still one sample before the record, and after it.
#pragma unroll
        for (int i = lane; i < CHUNKS * CHUNK + THREADS; i += THREADS) {
            const int n = first * CHUNK + i - 1;
            if (i < CHUNKS * CHUNK + 4) staged[i] = n >= 0 && n < samples ? motion[n] : 0.f;
        }
        __syncthreads();
        if (lane < CHUNKS) {
            float largest = fabsf(staged[(lane + 1) * CHUNK]);
#pragma unroll
            for (int i = 0; i < CHUNK; ++i) largest = fmaxf(largest, fabsf(staged[lane * CHUNK + (i + lane) % CHUNK]));
            ground[lane] = largest;
        }
        __syncthreads();

        float a = staged[0], size = fabsf(z.x + feedthrough * a), sampled = 0.f;
#pragma unroll 1
        for (int chunk = 0; chunk < chunks; ++chunk) {
            float input[CHUNK + 1];
#pragma unroll
            for (int i = 0; i < CHUNK; i += 4) {
                const float4 four = window[(chunk * CHUNK + i) / 4];
                input[i] = four.x, input[i + 1] = four.y, input[i + 2] = four.z, input[i + 3] = four.w;
            }
            input[CHUNK] = staged[(chunk + 1) * CHUNK];
            starts[chunk][lane] = z;
            float largest = size;
            float2 states[CHUNK / STRIDE];
#pragma unroll
            for (int i = 0; i < CHUNK; i += STRIDE) {
                states[i / STRIDE] = z;
                float2 change = times(growth, z);
#pragma unroll
                for (int n = 0; n < STRIDE; ++n)
                    change.x += drive[n].x * input[i + n], change.y += drive[n].y * input[i + n];
                z.x += change.x, z.y += change.y;
                size = fabsf(fmaf(feedthrough, input[i + STRIDE], z.x));
                largest = fmaxf(largest, size);
            }
#pragma unroll 1
            for (int probe = 0; probe < inner_probes; ++probe) {
                float factors[3 + STRIDE];
#pragma unroll
                for (int n = 0; n < 3 + STRIDE; ++n)
                    factors[n] = probes[(probe * (3 + STRIDE) + n) * Index(lanes) + oscillator];
#pragma unroll
                for (int i = 0; i < CHUNK; i += STRIDE) {
                    float value = factors[0] * states[i / STRIDE].x + factors[1] * states[i / STRIDE].y;
#pragma unroll
                    for (int n = 0; n <= STRIDE; ++n) value += factors[2 + n] * input[i + n];
                    largest = fmaxf(largest, fabsf(value));
                }
            }
            bounds[chunk][lane] = largest + overshoot * (largest + ground[chunk]);
            sampled = fmaxf(sampled, largest);
        }

        const float floor = fmaxf(0.999999f * sampled, fabsf(peak.value));
        unsigned suspects = 0;
#pragma unroll
        for (int chunk = 0; chunk < CHUNKS; ++chunk)
            if (chunk < chunks && bounds[chunk][lane] > floor) suspects |= 1u << chunk;
#pragma unroll 1
        while (suspects) {
            const int chunk = 31 - __clz(suspects);
            suspects ^= 1u << chunk;
            refine(fine, parts, length, staged + chunk * CHUNK, starts[chunk][lane], (first + chunk) * CHUNK - 1, peak);
        }
        __syncthreads();
    }
    ring_down(make_float2(fine.pole.x * parts, fine.pole.y * parts), z, all_chunks * CHUNK - 1, peak);
    if (oscillator < count) {
        peaks[record * count + oscillator] = peak.value;
        peak_times[record * count + oscillator] = peak.time;
    }
}
