// A connection through libpq, and rows sent by binary COPY.
#pragma once

#include <libpq-fe.h>

#include <bit>
#include <charconv>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "osm/program/options.h"

namespace tch::osm {

// From now on, Ctrl-C and SIGTERM cancel any running statement and end the program. The
// server then rolls back.
void exit_on_interrupt();

// All of it throws for an error.
class Database {
  public:
    explicit Database(const Login& login);

    // The first column of each row. A parameter may be NULL.
    std::vector<std::string> run(const std::string& sql,
                                 const std::vector<std::optional<std::string>>& parameters = {});
    // Within a transaction, a batch at a time. NULL is empty text.
    using Row = std::span<const std::string_view>;
    void each_row(const std::string& query, const std::function<void(Row)>& visit);
    // An interrupt no longer counts once this has begun, since the outcome would be unknown.
    void commit();

    // Replaces what is not UTF-8, and the letters that the database cannot store. Returns whether it can
    // store all. It may ask the server, outside any transaction.
    bool fit(std::string& text);

    std::string identifier(const std::string& name) const;
    std::string literal(const std::string& text) const;

  private:
    friend class Copy;

    std::vector<std::string> take(PGresult* result);
    bool can_store(const std::string& letter);

    std::map<std::string, bool> storable_;
    std::unique_ptr<PGconn, decltype(&PQfinish)> connection_{nullptr, PQfinish};
};

// Of a cell that the server has written. 0 for NULL.
template <class Number>
Number number_in(std::string_view cell) {
    Number number{};
    std::from_chars(cell.data(), cell.data() + cell.size(), number);
    return number;
}

// Rows as a query, with a column for each of the types.
class Values {
  public:
    // As in "edge_id bigint, share float8".
    explicit Values(std::string_view columns);

    template <class... Numbers>
    void add(Numbers... numbers) {
        size_t column = 0;
        (append(column++, numbers), ...);
    }
    bool empty() const { return arrays_[0].empty(); }
    std::string query() const;

  private:
    template <class Number>
    void append(size_t column, Number number) {
        std::array<char, 32> digits{};
        arrays_.at(column).append(",").append(digits.data(),
                                              std::to_chars(digits.begin(), digits.end(), +number).ptr);
    }
    template <class Number>
    void append(size_t column, std::optional<Number> number) {
        number ? append(column, *number) : void(arrays_.at(column) += ",NULL");
    }

    std::vector<std::string_view> columns_;
    std::vector<std::string> arrays_;
};

// A query with the one column `id`.
std::string query_of(std::span<const int64_t> ids);

// On standard error.
void warn(const std::string& message, const std::string& detail = {});

class Copy {
  public:
    // `target` is the table with its columns.
    Copy(Database& database, const std::string& target);

    template <class... Fields>
    void row(const Fields&... fields) {
        put<int16_t>(sizeof...(fields));
        (field(fields), ...);
        if (buffer_.size() > 1U << 18U) flush();
    }
    void finish();

    struct Time {
        int minutes;
    };
    struct Interval {
        int minutes;
    };
    struct Line {
        std::span<const std::array<double, 2>> degrees;
    };

  private:
    template <class Number>
    void put(Number number) {
        const auto bytes = std::bit_cast<std::array<char, sizeof number>>(number);
        if constexpr (std::endian::native == std::endian::little)
            buffer_.append(bytes.rbegin(), bytes.rend());
        else
            buffer_.append(bytes.begin(), bytes.end());
    }
    template <class Number>
    requires std::is_arithmetic_v<Number>
    void field(Number number) {
        put<int32_t>(sizeof number);
        put(number);
    }
    template <class T>
    void field(const std::optional<T>& value) {
        value ? field(*value) : put<int32_t>(-1);
    }
    void field(std::string_view text);  // NULL if it is empty
    void field(const std::vector<int64_t>& ids);
    void field(Time time);
    void field(Interval interval);
    void field(Line line);
    void flush();

    Database& database_;
    std::string buffer_;
};

}  // namespace tch::osm
