// A connection through libpq, and rows sent by binary COPY.
#pragma once

#include <libpq-fe.h>

#include <bit>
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
