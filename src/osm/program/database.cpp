#include "osm/program/database.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <iostream>

#include "base/error.h"
#include "osm/tagging/summary.h"
#include "osm/tagging/tags.h"

namespace tch::osm {
namespace {

enum class Stage { working, interrupted, committing };
std::atomic<Stage> stage = Stage::working;
std::atomic<PGcancel*> cancel = nullptr;  // never freed, as a handler may hold it

// It may run on any thread, and calls only what is safe in a handler.
void on_interrupt(int number) {
    constexpr std::string_view message = "\nosm2tch: interrupted; the database is as it was\n";
    const Stage before = stage == Stage::committing ? Stage::committing : stage.exchange(Stage::interrupted);
    if (before == Stage::committing) return;
    if (before == Stage::working && write(STDERR_FILENO, message.data(), message.size()) != 0 &&
        cancel != nullptr) {
        std::array<char, 256> ignored{};
        PQcancel(cancel, ignored.data(), ignored.size());
    }
    _exit(128 + number);
}

std::string field_of(const PGresult* result, int code) {
    const char* text = PQresultErrorField(result, code);
    return text != nullptr ? text : "";
}

void pass_on_warning(void* /*argument*/, const PGresult* notice) {
    if (field_of(notice, PG_DIAG_SEVERITY_NONLOCALIZED) != "WARNING") return;
    warn(field_of(notice, PG_DIAG_MESSAGE_PRIMARY), field_of(notice, PG_DIAG_MESSAGE_DETAIL));
}

std::string last_error(const PGconn* connection) {
    const std::string text = PQerrorMessage(connection);
    return text.substr(0, text.find_last_not_of('\n') + 1);
}

std::string taken(char* text, const PGconn* connection) {
    if (text == nullptr) throw Error(Fault::invalid_value, last_error(connection));
    return std::unique_ptr<char, decltype(&PQfreemem)>(text, PQfreemem).get();
}

// The bytes of the character that starts the text, or 0 if that is not UTF-8.
size_t character_size(std::string_view text) {
    const auto byte = [&](size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
    const unsigned lead = byte(0);
    if (lead < 0x80) return 1;
    const size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (lead < 0xC2 || lead > 0xF4 || byte(1) < least || byte(1) > most) return 0;
    for (size_t i = 2; i < size; ++i)
        if ((byte(i) & 0xC0U) != 0x80) return 0;
    return size;
}

constexpr int64_t microseconds_a_minute = 60'000'000;

}  // namespace

void warn(const std::string& message, const std::string& detail) {
    clear_share();
    std::cerr << "osm2tch: warning: " << message << '\n';
    if (!detail.empty()) std::cerr << detail << '\n';
}

Values::Values(std::string_view columns) : columns_(split(columns, ",")), arrays_(columns_.size()) {}

std::string Values::query() const {
    std::string arrays;
    std::string names;
    for (size_t i = 0; i < columns_.size(); ++i) {
        const size_t space = columns_[i].find(' ');
        arrays += concat(i > 0 ? ", " : "", "'{", std::string_view(arrays_[i]).substr(empty() ? 0 : 1),
                         "}'::", columns_[i].substr(space + 1), "[]");
        names += concat(i > 0 ? ", " : "", columns_[i].substr(0, space));
    }
    return concat("SELECT * FROM unnest(", arrays, ") AS given (", names, ")");
}

std::string query_of(std::span<const int64_t> ids) {
    Values values("id bigint");
    for (const int64_t id : ids) values.add(id);
    return values.query();
}

void exit_on_interrupt() {
    struct sigaction action {};
    action.sa_handler = on_interrupt;
    action.sa_flags = SA_NODEFER | SA_RESTART;  // a second one ends a cancel that hangs
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) sigaction(number, &action, nullptr);
}

Database::Database(const Login& login) {
    const auto connect = [&](const char* password) {
        const std::array<const char*, 8> keys{
            "host", "port", "user", "password", "dbname", "fallback_application_name", "client_encoding",
            nullptr};
        const std::array<const char*, 8> values{login.host.c_str(),
                                                login.port.c_str(),
                                                login.user.c_str(),
                                                password,
                                                login.database.c_str(),
                                                "osm2tch",
                                                "UTF8",
                                                nullptr};
        connection_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
        return PQstatus(connection_.get()) == CONNECTION_OK;
    };
    if (!connect(nullptr) && (PQconnectionNeedsPassword(connection_.get()) == 0 ||
                              isatty(STDIN_FILENO) == 0 || !connect(getpass("Password: "))))
        throw Error(Fault::invalid_value, "cannot connect to the database", last_error(connection_.get()),
                    "Name it with -d, and the server with -h, -p and -U.");
    PQsetNoticeReceiver(connection_.get(), pass_on_warning, nullptr);
    cancel = PQgetCancel(connection_.get());
    // A role's limits are meant for its queries. An import takes as long as its map needs.
    run("SET statement_timeout = 0");
    // So that what is read as text can be given back unchanged.
    run("SET DateStyle = ISO");
    run("SET extra_float_digits = 3");
    run("SELECT pg_catalog.set_config(name, '0', false) FROM pg_catalog.pg_settings WHERE name IN "
        "('idle_in_transaction_session_timeout', 'idle_session_timeout', 'transaction_timeout')");
}

bool Database::can_store(const std::string& letter) {
    if (letter.size() == 1 ||
        among(PQparameterStatus(connection_.get(), "server_encoding"), " UTF8 SQL_ASCII "))
        return true;
    const auto [known, fresh] = storable_.try_emplace(letter, true);
    try {
        if (fresh) run("SELECT $1::pg_catalog.text", {letter});
    } catch (const Error&) {
        known->second = false;
    }
    return known->second;
}

bool Database::fit(std::string& text) {
    std::string fitted;
    bool whole = true;
    for (std::string_view rest = text; !rest.empty();) {
        const size_t size = character_size(rest);
        const std::string letter(size > 0 ? rest.substr(0, size) : "\uFFFD");
        const bool fits = can_store(letter);
        fitted += fits ? letter : "?";
        whole = whole && fits;
        rest.remove_prefix(std::max<size_t>(size, 1));
    }
    text = fitted;
    return whole;
}

std::vector<std::string> Database::take(PGresult* result) {
    const std::unique_ptr<PGresult, decltype(&PQclear)> owned(result, PQclear);
    const ExecStatusType status = PQresultStatus(result);
    if (status == PGRES_FATAL_ERROR || status == PGRES_BAD_RESPONSE) {
        while (stage == Stage::interrupted) pause();  // the handler is about to end the program
        const std::string message = field_of(result, PG_DIAG_MESSAGE_PRIMARY);
        // These classes of SQLSTATE are those of a cancel, a lock's timeout and a lack of resources.
        const bool stopped = among(field_of(result, PG_DIAG_SQLSTATE).substr(0, 2), " 53 55 57 ");
        throw Error(stopped ? Fault::limit : Fault::invalid_value,
                    message.empty() ? last_error(connection_.get()) : message,
                    field_of(result, PG_DIAG_MESSAGE_DETAIL), field_of(result, PG_DIAG_MESSAGE_HINT));
    }
    std::vector<std::string> rows(PQntuples(result));
    for (int i = 0; i < std::ssize(rows); ++i) rows[i] = PQgetvalue(result, i, 0);
    return rows;
}

std::vector<std::string> Database::run(const std::string& sql,
                                       const std::vector<std::optional<std::string>>& parameters) {
    std::vector<const char*> values(parameters.size());
    std::ranges::transform(parameters, values.begin(),
                           [](const auto& p) { return p ? p->c_str() : nullptr; });
    return take(PQexecParams(connection_.get(), sql.c_str(), static_cast<int>(values.size()), nullptr,
                             values.data(), nullptr, nullptr, 0));
}

void Database::each_row(const std::string& query, const std::function<void(Row)>& visit) {
    run("DECLARE each_row NO SCROLL CURSOR FOR " + query);
    std::vector<std::string_view> cells;
    for (int count = 1; count > 0;) {
        std::unique_ptr<PGresult, decltype(&PQclear)> rows(
            PQexec(connection_.get(), "FETCH 10000 FROM each_row"), PQclear);
        if (PQresultStatus(rows.get()) != PGRES_TUPLES_OK) take(rows.release());
        count = PQntuples(rows.get());
        cells.resize(PQnfields(rows.get()));
        for (int i = 0; i < count; ++i) {
            for (int k = 0; k < std::ssize(cells); ++k) cells[k] = PQgetvalue(rows.get(), i, k);
            visit(cells);
        }
    }
    run("CLOSE each_row");
}

void Database::commit() {
    for (Stage expected = Stage::working; !stage.compare_exchange_strong(expected, Stage::committing);
         expected = Stage::working)
        pause();
    run("COMMIT");
}

std::string Database::identifier(const std::string& name) const {
    return taken(PQescapeIdentifier(connection_.get(), name.data(), name.size()), connection_.get());
}

std::string Database::literal(const std::string& text) const {
    return taken(PQescapeLiteral(connection_.get(), text.data(), text.size()), connection_.get());
}

// The signature is followed by empty flags and no extension.
Copy::Copy(Database& database, const std::string& target) : database_(database), buffer_("PGCOPY\n\377\r\n") {
    buffer_.append(9, '\0');
    database.run(concat("COPY ", target, " FROM STDIN (FORMAT binary)"));
}

void Copy::field(std::string_view text) {
    if (text.empty()) return put<int32_t>(-1);
    put(static_cast<int32_t>(text.size()));
    buffer_ += text;
}

void Copy::field(const std::vector<int64_t>& ids) {
    constexpr int32_t bigint = 20;
    const auto count = static_cast<int32_t>(ids.size());
    // Its size; one dimension, no NULLs, the type; the length and the first index.
    for (const int32_t word : {20 + 12 * count, 1, 0, bigint, count, 1}) put(word);
    for (const int64_t id : ids) field(id);
}

void Copy::field(Time time) { field(time.minutes * microseconds_a_minute); }

void Copy::field(Interval interval) {
    put<int32_t>(16);
    put(interval.minutes * microseconds_a_minute);
    put<int64_t>(0);  // days and months
}

// As big-endian EWKB.
void Copy::field(Line line) {
    constexpr int32_t line_with_srid = 0x20000002;
    const auto count = static_cast<int32_t>(line.degrees.size());
    put(13 + 16 * count);
    put<char>(0);
    for (const int32_t word : {line_with_srid, 4326, count}) put(word);
    for (const auto& [lon, lat] : line.degrees) {
        put(lon);
        put(lat);
    }
}

void Copy::flush() {
    PGconn* connection = database_.connection_.get();
    if (PQputCopyData(connection, buffer_.data(), static_cast<int>(buffer_.size())) != 1) {
        database_.take(PQgetResult(connection));
        throw Error(Fault::invalid_value, last_error(connection));
    }
    buffer_.clear();
}

void Copy::finish() {
    PGconn* connection = database_.connection_.get();
    put<int16_t>(-1);
    flush();
    PQputCopyEnd(connection, nullptr);
    while (PGresult* result = PQgetResult(connection)) database_.take(result);
}

}  // namespace tch::osm
