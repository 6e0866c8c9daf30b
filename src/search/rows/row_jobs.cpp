#include "search/rows/row_jobs.h"

#include "base/error.h"
#include "base/tasks.h"

namespace tch {
namespace {

// Each job prepares a sweep of its own, so it needs so many rows to pay for that, and so many cells to pay
// for a thread.
constexpr size_t rows_in_job = 1024;
constexpr size_t cells_in_job = size_t{1} << 19U;
constexpr size_t tables_in_memory = 16;
constexpr size_t largest_table = size_t{256} << 20U;

struct RowJob {
    size_t number;  // of its question
    size_t first_row;
    RowQuestion question;
    RowTable table = {};
};

Vector<RowJob> jobs_of(std::span<const RowQuestion> questions) {
    Vector<RowJob> jobs;
    for (size_t number = 0; number < questions.size(); ++number) {
        const RowQuestion& whole = questions[number];
        const size_t rows = whole.starts.size();
        size_t most = std::max(rows_in_job, cells_in_job / std::max<size_t>(1, whole.ends.size()));
        // Rows of several departures were put together to share their sweep.
        if (rows > 0 && whole.starts.front().time != whole.starts.back().time)
            most = std::max(most, questions.size() > 1 ? rows : (rows + 1) / 2);
        const size_t count = (rows + most - 1) / most;
        for (size_t i = 0; i < count; ++i) {
            const size_t first = rows * i / count;
            jobs.push_back({number, first, whole});
            jobs.back().question.starts = whole.starts.subspan(first, rows * (i + 1) / count - first);
        }
    }
    return jobs;
}

void hand_over(const RowJob& job, size_t first, size_t count, const TakeRow& take) {
    for (size_t row = 0; row < count; ++row) {
        checkpoint();
        take(job.number, job.first_row + first + row, job.table, row * job.question.ends.size());
    }
}

// In the calling thread, as many rows at a time as a table may hold.
template <class Mode>
void run_alone(Search& search, RowJob& job, const TakeRow& take) {
    const std::span<const RowStart> starts = job.question.starts;
    const size_t height = std::max<size_t>(
        1, most_cells_in_job(RowSearch<Mode>::bytes_in_cell) / std::max<size_t>(1, job.question.ends.size()));
    RowSearch<Mode> rows(search, job.question);
    for (size_t first = 0; first < starts.size(); first += height) {
        const size_t count = std::min(height, starts.size() - first);
        rows.run(starts.subspan(first, count), job.table);
        hand_over(job, first, count, take);
    }
    release(job.table);
}

template <class Mode>
void run_in_worker(RowJob& job) {
    RowQuestion question = job.question;
    const Image& image = question.traffic.image();
    // Incidents remember which arcs they touch, so each thread has its own.
    std::optional<Incidents> incidents;
    if (Conditions conditions = question.traffic.conditions(); conditions.incidents != nullptr) {
        conditions.incidents = &incidents.emplace(*conditions.incidents);
        question.traffic = Traffic(image, conditions, question.traffic.zero());
    }
    Search search(image);
    RowSearch<Mode>(search, question).run(question.starts, job.table);
}

// False if they do not fit in memory together.
template <class Mode>
bool run_side_by_side(std::span<RowJob> jobs) {
    Tasks tasks;
    for (RowJob& job : jobs) tasks.spawn([&job](unsigned /*worker*/) { run_in_worker<Mode>(job); });
    try {
        tasks.run(static_cast<unsigned>(jobs.size()));
    } catch (const Error& error) {
        if (error.fault != Fault::budget) throw;
        for (RowJob& job : jobs) release(job.table);
        return false;
    }
    return true;
}

}  // namespace

size_t most_cells_in_job(size_t bytes_in_cell) {
    return std::min(memory_allowed() / tables_in_memory, largest_table) / bytes_in_cell;
}

template <class Mode>
void find_rows(Search& search, unsigned threads, std::span<const RowQuestion> questions,
               const TakeRow& take) {
    Vector<RowJob> jobs = jobs_of(questions);
    const auto fits = [](const RowJob& job) {
        return job.question.starts.size() * job.question.ends.size() <=
               most_cells_in_job(RowSearch<Mode>::bytes_in_cell);
    };
    // The tables of a wave leave half of the memory to the searches.
    size_t most = std::min<size_t>(threads, tables_in_memory / 2);
    for (std::span<RowJob> left = jobs; !left.empty();) {
        size_t count = 0;
        while (count < std::min(most, left.size()) && fits(left[count])) ++count;
        if (count <= 1) {
            run_alone<Mode>(search, left.front(), take);
            left = left.subspan(1);
        } else if (run_side_by_side<Mode>(left.first(count))) {
            for (RowJob& job : left.first(count)) {
                hand_over(job, 0, job.question.starts.size(), take);
                release(job.table);
            }
            left = left.subspan(count);
        } else {
            most = count / 2;
        }
    }
}

template void find_rows<Forward>(Search&, unsigned, std::span<const RowQuestion>, const TakeRow&);
template void find_rows<Backward>(Search&, unsigned, std::span<const RowQuestion>, const TakeRow&);
template void find_rows<Measured>(Search&, unsigned, std::span<const RowQuestion>, const TakeRow&);
template void find_rows<MeasuredBackward>(Search&, unsigned, std::span<const RowQuestion>, const TakeRow&);

}  // namespace tch
