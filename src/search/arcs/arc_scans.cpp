#include "search/arcs/arc_scans.h"

#include <limits>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace tch {
namespace {

constexpr float no_sum = std::numeric_limits<float>::infinity();

float sum_of(ArcKey key, const float* labels) { return key.least() + labels[key.depth()]; }

float plain_least_sum(const ArcKey* keys, uint32_t count, const float* labels) {
    // Two minima, so that one need not wait for the other.
    float even = no_sum;
    float odd = no_sum;
    uint32_t i = 0;
    for (; i + 1 < count; i += 2) {
        even = std::min(even, sum_of(keys[i], labels));
        odd = std::min(odd, sum_of(keys[i + 1], labels));
    }
    if (i < count) even = std::min(even, sum_of(keys[i], labels));
    return std::min(even, odd);
}

uint64_t plain_sums_within(const ArcKey* keys, uint32_t count, const float* labels, float limit) {
    uint64_t mask = 0;
    for (uint32_t i = count; i-- > 0;) mask = 2 * mask + (sum_of(keys[i], labels) <= limit ? 1 : 0);
    return mask;
}

#ifdef __x86_64__

constexpr uint32_t lanes = 8;

// Lanes from `count` on are not a number, which is neither least nor within any limit.
[[gnu::target("avx2"), gnu::always_inline]] inline __m256 eight_sums(const ArcKey* keys, uint32_t count,
                                                                     const float* labels) {
    const __m256i bits = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(keys));
    const __m256i used = _mm256_cmpgt_epi32(_mm256_set1_epi32(static_cast<int>(count)),
                                            _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256 found = _mm256_mask_i32gather_ps(_mm256_set1_ps(std::numeric_limits<float>::quiet_NaN()),
                                                  labels, bits & _mm256_set1_epi32(most_height - 1),
                                                  _mm256_castsi256_ps(used), sizeof(float));
    return found + _mm256_castsi256_ps(bits & _mm256_set1_epi32(ArcKey::time_bits));
}

[[gnu::target("avx2"), gnu::always_inline]] inline __m256 lower_lanes(__m256 a, __m256 b) {
    return a < b ? a : b;
}

[[gnu::target("avx2")]] float avx2_least_sum(const ArcKey* keys, uint32_t count, const float* labels) {
    __m256 least = _mm256_set1_ps(no_sum);
    for (uint32_t i = 0; i < count; i += lanes)
        least = lower_lanes(eight_sums(keys + i, count - i, labels), least);
    least = lower_lanes(least, _mm256_permute2f128_ps(least, least, 1));
    least = lower_lanes(least, _mm256_permute_ps(least, 0b1110));
    return _mm256_cvtss_f32(lower_lanes(least, _mm256_permute_ps(least, 1)));
}

[[gnu::target("avx2")]] uint64_t avx2_sums_within(const ArcKey* keys, uint32_t count, const float* labels,
                                                  float limit) {
    uint64_t mask = 0;
    for (uint32_t i = 0; i < count; i += lanes) {
        const __m256 within =
            _mm256_cmp_ps(eight_sums(keys + i, count - i, labels), _mm256_set1_ps(limit), _CMP_LE_OQ);
        mask |= static_cast<uint64_t>(_mm256_movemask_ps(within)) << i;
    }
    return mask;
}

#endif

}  // namespace

ArcScans ArcScans::plain() { return {plain_least_sum, plain_sums_within}; }

std::optional<ArcScans> ArcScans::vectorised() {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) return ArcScans{avx2_least_sum, avx2_sums_within};
#endif
    return std::nullopt;
}

ArcScans ArcScans::quickest() {
#ifdef __x86_64__
    // Gathers are slow before Zen 4, and on the Intel processors whose microcode guards against "Downfall".
    // Of all those, only Cooper Lake has this other feature.
    if (__builtin_cpu_supports("avx512bf16") && !__builtin_cpu_is("cooperlake"))
        return vectorised().value_or(plain());
#endif
    return plain();
}

}  // namespace tch
