// The aggregate tch_mean_speeds. Its state is a float8[] with two sums for each element:
// metres, and their time.
#include <cmath>

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

template <class Number>
std::span<Number> numbers_in(ArrayType* array) {
    return {reinterpret_cast<Number*>(ARR_DATA_PTR(array)),
            ARR_NDIM(array) == 0 ? 0 : static_cast<size_t>(ARR_DIMS(array)[0])};
}

// Within an aggregate it may be changed in place. Anyone may call these functions with another array, too.
ArrayType* state_argument(FunctionCallInfo fcinfo, int index) {
    ArrayType* state = call([&] {
        return AggCheckCallContext(fcinfo, nullptr) != 0 ? PG_GETARG_ARRAYTYPE_P(index)
                                                         : PG_GETARG_ARRAYTYPE_P_COPY(index);
    });
    if (ARR_NDIM(state) > 1 || ARR_HASNULL(state))
        throw Error(Fault::invalid_value, "that is no state of tch_mean_speeds");
    return state;
}

void require_same_size(size_t sums, size_t other_sums) {
    if (sums != other_sums)
        throw Error(Fault::invalid_value, "tch_mean_speeds was given arrays of different lengths",
                    concat("One has ", sums / 2, " elements, and another ", other_sums / 2, "."),
                    "Give NULL for a missing speed.");
}

ArrayType* zeros(size_t count) {
    return call([&] {
        return construct_array(static_cast<Datum*>(palloc0(count * sizeof(Datum))), static_cast<int>(count),
                               FLOAT8OID, sizeof(double), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE);
    });
}

}  // namespace

// It is strict, so a row with a NULL is passed over.
TCH_FUNCTION(tch_mean_speeds_add) {
    ArrayType* state = state_argument(fcinfo, 0);
    ArrayType* given = call([&] { return PG_GETARG_ARRAYTYPE_P(1); });
    const double metres = PG_GETARG_FLOAT8(2);
    if (ARR_NDIM(given) > 1)
        throw Error(Fault::invalid_value, "the speeds of tch_mean_speeds must have one dimension");
    if (!(metres >= 0 && std::isfinite(metres)))
        throw Error(Fault::invalid_value, "tch_mean_speeds was given an impossible length",
                    concat("It is ", metres, "."));
    const Elements speeds = call([&] { return elements_of(given); });
    if (speeds.count == 0) PG_RETURN_ARRAYTYPE_P(state);
    if (ARR_NDIM(state) == 0) state = zeros(size_t{2} * speeds.count);
    const std::span<double> sums = numbers_in<double>(state);
    require_same_size(sums.size(), size_t{2} * speeds.count);
    for (size_t i = 0; 2 * i < sums.size(); ++i) {
        const double speed = speeds.nulls[i] ? 0 : DatumGetFloat4(speeds.values[i]);
        if (!(speed >= 0 && std::isfinite(speed)))
            throw Error(Fault::invalid_value, "tch_mean_speeds was given an impossible speed",
                        concat("It is ", speed, "."), "Give zero or NULL where there is no data.");
        if (speed == 0) continue;
        sums[2 * i] += metres;
        sums[2 * i + 1] += metres / speed;
    }
    PG_RETURN_ARRAYTYPE_P(state);
}

TCH_FUNCTION(tch_mean_speeds_combine) {
    ArrayType* state = state_argument(fcinfo, 0);
    ArrayType* other = state_argument(fcinfo, 1);
    const std::span<double> sums = numbers_in<double>(state);
    const std::span<double> more = numbers_in<double>(other);
    if (sums.empty() || more.empty()) PG_RETURN_ARRAYTYPE_P(sums.empty() ? other : state);
    require_same_size(sums.size(), more.size());
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
    PG_RETURN_ARRAYTYPE_P(state);
}

TCH_FUNCTION(tch_mean_speeds_finish) {
    const std::span<double> sums = numbers_in<double>(state_argument(fcinfo, 0));
    int count = static_cast<int>(sums.size() / 2);
    if (count == 0) PG_RETURN_NULL();
    PG_RETURN_ARRAYTYPE_P(call([&] {
        auto* speeds = static_cast<Datum*>(palloc0(count * sizeof(Datum)));
        auto* nulls = static_cast<bool*>(palloc(count));
        for (size_t i = 0; i < sums.size() / 2; ++i) {
            nulls[i] = !(sums[2 * i + 1] > 0);
            if (!nulls[i]) speeds[i] = Float4GetDatum(static_cast<float>(sums[2 * i] / sums[2 * i + 1]));
        }
        int first = 1;
        return construct_md_array(speeds, nulls, 1, &count, &first, FLOAT4OID, sizeof(float), true,
                                  TYPALIGN_INT);
    }));
}

}  // namespace tch::pg
