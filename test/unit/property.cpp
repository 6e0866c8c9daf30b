#include "property.h"

#include <rapidcheck.h>

#include <cstdlib>
#include <iomanip>
#include <sstream>
#include <utility>

namespace tch::test {
namespace {

std::string explanation;

}  // namespace

void explain_failure(const std::string& text) { explanation = text; }

void check_property(int runs, const std::function<void()>& body) {
    rc::detail::TestParams parameters = rc::detail::configuration().testParams;
    if (std::getenv("RC_PARAMS") == nullptr) {
        parameters.seed = 2010;
        parameters.maxSuccess = std::getenv("HALF_THE_RUNS") != nullptr ? (runs + 1) / 2 : runs;
    }
    const rc::detail::TestResult result =
        rc::detail::checkTestable([&] { body(); }, rc::detail::TestMetadata(), parameters);
    if (result.is<rc::detail::SuccessResult>()) return;
    std::ostringstream message;
    rc::detail::FailureResult failure;
    if (result.match(failure))
        message << "after " << failure.numSuccess << " runs: " << failure.description;
    else
        rc::detail::printResultMessage(result, message);
    ADD_FAILURE() << message.str() << "\n" << std::exchange(explanation, {});
}

int draw(int low, int high) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, high + 1)); }

double draw_real(double low, double high) {
    constexpr int steps = 1'000'000'007;
    return low + (high - low) * draw(0, steps) / steps;
}

void require(bool holds, const std::string& what) {
    if (!holds) RC_FAIL(what);
}

void require_between(double low, double value, double high, const char* what) {
    if (low <= value && value <= high) return;
    std::ostringstream message;
    message << std::setprecision(17) << what << ": " << value << " is not in [" << low << ", " << high << "]";
    RC_FAIL(message.str());
}

}  // namespace tch::test

int main(int argc, char** argv) {
    testing::InitGoogleTest(&argc, argv);
    return RUN_ALL_TESTS();
}
