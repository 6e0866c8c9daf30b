// Seeded RapidCheck properties behind a small interface, so that one file pays for its headers.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <initializer_list>
#include <string>

namespace tch::test {

// Runs `body` on many drawn inputs, and shrinks the first that fails. RC_PARAMS overrides the seed.
void check_property(int runs, const std::function<void()>& body);

// Within a property: both ends included. Shrinks toward `low`.
int draw(int low, int high);
double draw_real(double low, double high);
inline bool one_in(int chance) { return draw(1, chance) == chance; }

template <class T>
T draw_from(std::initializer_list<T> options) {
    return options.begin()[draw(0, static_cast<int>(options.size()) - 1)];
}

// Shown beside the property's failure. The last one counts, and that is the most shrunk.
void explain_failure(const std::string& text);

// Within a property: fail it, so that it is shrunk.
void require(bool holds, const std::string& what);
void require_between(double low, double value, double high, const char* what);
inline void require_near(double value, double expected, double tolerance, const char* what) {
    require_between(expected - tolerance, value, expected + tolerance, what);
}

}  // namespace tch::test
