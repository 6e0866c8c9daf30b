#include "learn/minimise.h"

#include <cmath>
#include <numeric>

#include "base/checkpoint.h"
#include "base/meter.h"

namespace tch {
namespace {

// One step, and how it changed the gradient.
struct Lesson {
    Vector<float> step;
    Vector<float> change;
    double curvature;  // their product
};

template <class A, class B>
double dot(const A& a, const B& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus<>(),
                              [](double x, double y) { return x * y; });
}

void add_to(Vector<double>& sum, double times, std::span<const float> part) {
    for (size_t i = 0; i < sum.size(); ++i) sum[i] += times * part[i];
}

// The gradient, times the inverse of the second derivatives as the lessons suggest them.
Vector<double> newton_step(std::span<const double> gradient, std::span<const Lesson> lessons,
                           std::span<const double> ease) {
    Vector<double> step(gradient.begin(), gradient.end());
    Vector<double> shares(lessons.size());
    for (size_t k = lessons.size(); k-- > 0;) {
        checkpoint();
        shares[k] = dot(lessons[k].step, step) / lessons[k].curvature;
        add_to(step, -shares[k], lessons[k].change);
    }
    // Many numbers pull the same way, so a first step of `ease` alone would be far too long.
    double scale = 0.02;
    if (!lessons.empty()) {
        double squares = 0;
        for (size_t i = 0; i < ease.size(); ++i)
            squares += ease[i] * lessons.back().change[i] * lessons.back().change[i];
        scale = lessons.back().curvature / squares;
    }
    for (size_t i = 0; i < step.size(); ++i) step[i] *= scale * ease[i];
    for (size_t k = 0; k < lessons.size(); ++k)
        add_to(step, shares[k] - dot(lessons[k].change, step) / lessons[k].curvature, lessons[k].step);
    return step;
}

}  // namespace

void minimise(const Objective& objective, Vector<double>& at, std::span<const double> ease, size_t steps) {
    constexpr size_t most_lessons = 8;
    constexpr int most_tries = 20;
    Vector<Lesson> lessons;
    Vector<double> gradient(at.size());
    Vector<double> next(at.size());
    Vector<double> next_gradient(at.size());
    double value = objective(at, gradient);
    for (; steps > 0; --steps) {
        const Vector<double> step = newton_step(gradient, lessons, ease);
        const double promised = dot(step, gradient);
        // The step is cut until it gains some of what the slope promises.
        bool gained = false;
        double length = 1;
        for (int tries = 0; !gained && tries < most_tries && promised > 1e-9; ++tries, length /= 3) {
            for (size_t i = 0; i < at.size(); ++i) next[i] = at[i] - length * step[i];
            const double own = objective(next, next_gradient);
            gained = own <= value - 1e-4 * length * promised;
            if (gained) value = own;
        }
        if (!gained) break;
        Lesson lesson{Vector<float>(at.size()), Vector<float>(at.size()), 0};
        for (size_t i = 0; i < at.size(); ++i) {
            lesson.step[i] = static_cast<float>(next[i] - at[i]);
            lesson.change[i] = static_cast<float>(next_gradient[i] - gradient[i]);
        }
        // Where the function bends the wrong way, a lesson would turn the next step uphill.
        if ((lesson.curvature = dot(lesson.step, lesson.change)) > 0) lessons.push_back(std::move(lesson));
        if (lessons.size() > most_lessons) lessons.erase(lessons.begin());
        at.swap(next);
        gradient.swap(next_gradient);
        Meter::advance();
    }
    Meter::advance(steps);
}

}  // namespace tch
