#include "ttf/simplify.h"

namespace tch {

// From each corner of the result, narrows the fan of slopes that pass all later corners of f within
// the band. When the fan closes, the next corner goes where the last open fan ended.
void simplify(FunctionView f, Side side, Seconds tolerance, Function& out) {
    const Seconds below = side == Side::lower ? tolerance : 0;
    const Seconds above = tolerance - below;
    out.clear();
    out.push_back(f.front());
    Point anchor = f.front();
    double least = 0;  // a slope of zero is the edge of FIFO
    double most = never;
    for (size_t i = 1; i < f.size(); ++i) {
        const bool last = i + 1 == f.size();
        // The band must not pass the fixed ends, or the result could not stay FIFO.
        const Seconds floor = last ? f[i].arrival : f[i].arrival - below;
        const Seconds ceiling = std::min(f[i].arrival + above, f.back().arrival);
        if (most != never) {
            const double inverse = 1 / (f[i].departure - anchor.departure);
            const double low = (floor - anchor.arrival) * inverse;
            const double high = (ceiling - anchor.arrival) * inverse;
            if (low <= most && high >= least) {
                least = std::max(least, low);
                most = std::min(most, high);
                continue;
            }
            // Ending on the side to which f turns lets the next line run farthest.
            const double slope = low > most ? most : least;
            append(out,
                   {f[i - 1].departure, anchor.arrival + slope * (f[i - 1].departure - anchor.departure)});
            anchor = out.back();
        }
        const Seconds width = f[i].departure - anchor.departure;
        if (width > 0) {
            least = std::max(0.0, (floor - anchor.arrival) / width);
            most = std::max(least, (ceiling - anchor.arrival) / width);
        } else {
            append(out,
                   {anchor.departure, std::min(std::max(anchor.arrival, f[i].arrival), f.back().arrival)});
            anchor = out.back();
            most = never;
        }
    }
    append(out, f.back());
}

}  // namespace tch
