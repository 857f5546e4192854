#include "io/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "germgrain/error.hpp"
#include "io/text.hpp"

namespace germgrain::detail {
namespace {

constexpr int max_title_lines = 100;
constexpr std::size_t max_columns = 4096, max_cells = std::size_t{1} << 28;
constexpr std::size_t none = std::string_view::npos;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Replaces typographic minus signs and full-width digits, and drops a plus sign and typeset group marks.
std::string plain_digits(std::string_view cell) {
  if (cell.starts_with('+')) cell.remove_prefix(1);
  std::string plain;
  while (!cell.empty()) {
    std::size_t size = 3;
    if (cell.starts_with("−")) {
      plain += '-';
    } else if (cell.starts_with("\xEF\xBC") && cell.size() >= 3) {
      plain += static_cast<char>((cell[2] & 0x3F) + ' ');
    } else if (cell.starts_with("\u00A0")) {
      size = 2;
    } else if (!cell.starts_with("\u202F")) {
      plain += cell[0];
      size = 1;
    }
    cell.remove_prefix(size);
  }
  return plain;
}

/// Whether `digits` is like "1,234" or "-12,345,678".
bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-')) digits.remove_prefix(1);
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i)
    if ((digits.size() - i) % 4 == 0 ? digits[i] != mark : !is_digit(digits[i])) return false;
  return true;
}

/// Whether the cell is a number in which `mark` can only be the decimal sign.
bool shows_decimal(std::string_view cell, char mark) {
  const std::size_t last = cell.find_last_of(".,");
  return last != none && cell[last] == mark && cell.find(mark) == last && last + 1 < cell.size() &&
         cell.find_first_not_of("0123456789.,-") == none && !is_grouped(cell, mark);
}

std::string plain_unit(std::string_view text) {
  if (text.starts_with('(') || text.starts_with('[')) text.remove_prefix(1);
  if (text.ends_with(')') || text.ends_with(']')) text.remove_suffix(1);
  std::string unit = lower_case(trim(text));
  for (const std::string_view micro : {"\u00B5", "\u03BC", "\u039C"})  // the last is in capitals
    if (unit.starts_with(micro)) unit.replace(0, 2, "u");
  std::string power;
  for (const std::string_view square : {"^2", "²", "2"})
    if (power.empty() && unit.size() > square.size() && unit.ends_with(square)) {
      unit.resize(unit.size() - square.size());
      power = "^2";
    }
  if (unit == "micron" || unit == "microns") unit = "um";
  if (unit == "pixel" || unit == "pixels" || unit == "pix") unit = "px";
  return unit == "-" ? "" : unit + power;
}

bool is_known_unit(std::string_view unit) {
  constexpr std::array<std::string_view, 11> known{"px", "nm",  "um",      "mm",  "cm", "m",
                                                   "km", "deg", "degrees", "rad", "°"};
  if (unit.ends_with("^2")) unit.remove_suffix(2);
  return std::ranges::find(known, unit) != known.end();
}

bool starts_as_number(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of("+-.");
  return first != none && is_digit(cell[first]);
}

/// A row's caption, if the cell could be one.
std::string caption_of(std::string_view cell) {
  constexpr std::size_t longest = 20;
  if (cell.empty() || cell.size() > longest || is_digit(cell[0])) return {};
  return lower_case(cell.substr(0, cell.find_last_not_of(":. ") + 1));
}

bool names_total(std::string_view cell) {
  constexpr std::array<std::string_view, 10> words{"total", "totals", "grand total", "subtotal", "sum",
                                                   "summe", "gesamt", "totale",      "totaal",   "somme"};
  const std::string caption = caption_of(cell);
  return !caption.empty() && std::ranges::find(words, caption) != words.end();
}

bool names_statistic(std::string_view cell) {
  constexpr std::array<std::string_view, 13> words{"mean",    "average", "median",    "sd",      "std",
                                                   "stdev",   "min",     "max",       "minimum", "maximum",
                                                   "moyenne", "count",   "mittelwert"};
  return std::ranges::find(words, caption_of(cell)) != words.end();
}

bool all_empty(const std::vector<std::string>& cells) {
  return std::ranges::all_of(cells, [](const std::string& cell) { return cell.empty(); });
}

}  // namespace

/// Splits text into records.
class Table::Scanner {
 public:
  Scanner(std::string_view text, char separator, int line)
      : rest_(text), separator_(separator), line_(line) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] int line() const { return line_; }

  /// False if a quote is never closed.
  bool next(std::vector<std::string>& cells) {
    cells.clear();
    for (bool more = true; more;) {
      while (rest_.starts_with(' ')) rest_.remove_prefix(1);
      std::string cell;
      if (rest_.starts_with('"') && !take_quoted(cell)) return false;
      std::size_t end = 0;
      while (end < rest_.size() && rest_[end] != separator_ && rest_[end] != '\n') ++end;
      cell += rest_.substr(0, end);
      if (cells.size() <= max_columns) cells.emplace_back(trim(cell));
      more = end < rest_.size() && rest_[end] == separator_;
      rest_.remove_prefix(std::min(end + 1, rest_.size()));
    }
    ++line_;
    return true;
  }

 private:
  bool take_quoted(std::string& cell) {
    for (bool first = true; rest_.starts_with('"'); first = false) {
      const std::size_t end = rest_.find('"', 1);
      if (end == none) return false;
      cell += first ? rest_.substr(1, end - 1) : rest_.substr(0, end);
      rest_.remove_prefix(end + 1);
    }
    line_ += static_cast<int>(std::ranges::count(cell, '\n'));
    return true;
  }

  std::string_view rest_;
  char separator_;
  int line_;
};

Table::Table(const std::filesystem::path& path, const std::vector<Names>& required)
    : Table(read_text(path), path.string(), required) {}

Table::Table(std::string_view text, std::string name, const std::vector<Names>& required)
    : name_(std::move(name)) {
  Scanner scanner = find_header(text, required);
  std::vector<std::string> cells;
  while (!scanner.done()) {
    const int line = scanner.line();
    const auto fail_here = [&](std::string_view cause) {
      throw InputError(fmt::format("{}: line {}: {}", name_, line, cause));
    };
    if (!scanner.next(cells)) fail_here("a quote is never closed; close or remove it");
    // "#N/A" and its like are a spreadsheet's errors, not comments.
    const bool comment = cells[0] == "#" || cells[0].starts_with("# ") || cells[0].starts_with("```");
    if (all_empty(cells) || comment || take_units(cells)) continue;
    if (std::ranges::any_of(cells, names_total)) {
      ++summary_rows_;
      continue;
    }
    if (cells.size() < columns() && scanner.done() && !text.ends_with('\n') && !heading(cells.size()).empty())
      fail_here("the file ends in the middle of a row; copy or export it again");
    while (cells.size() > columns() && cells.back().empty()) cells.pop_back();
    if (cells.size() > columns())
      fail_here(fmt::format("there are {} values under {} headings; {}", cells.size(), columns(),
                            separator_ == ',' ? "with decimal commas, separate the columns by semicolons"
                                              : "give each column a heading"));
    if (starts_.size() > max_cells)
      fail_here("the table has too many cells; remove the columns that are not needed");
    cells.resize(columns());
    add_row(cells, line);
  }
  drop_closing_statistics();
}

/// As Fiji's Summarize and spreadsheets add them. A word that repeats is a class or a name.
void Table::drop_closing_statistics() {
  for (std::size_t column = 0; rows() > 1 && column < columns();) {
    const std::string_view cell = text(rows() - 1, column);
    bool closes = names_statistic(cell);
    for (std::size_t row = 0; closes && row + 1 < rows(); ++row) closes = text(row, column) != cell;
    if (closes) keep_rows(rows() - 1);
    summary_rows_ += closes ? 1 : 0;
    column += closes ? 0 : 1;
  }
}

void Table::keep_rows(std::size_t count) {
  lines_.resize(count);
  starts_.resize(count * columns() + 1);
  cells_.resize(starts_.back());
}

Table::Heading Table::parse_heading(std::string_view cell) {
  if (cell.starts_with('#')) cell = trim(cell.substr(1));  // as numpy.savetxt writes a header
  const bool bracketed = cell.ends_with(')') || cell.ends_with(']');
  const std::size_t start = cell.find_last_of(bracketed ? "([" : " _");
  if (start != none && start > 0) {
    std::string unit = plain_unit(trim(cell.substr(start + (bracketed ? 0 : 1))));
    if (bracketed || is_known_unit(unit))
      return {lower_case(trim(cell.substr(0, start))), std::move(unit), std::string(cell)};
  }
  return {lower_case(cell), "", std::string(cell)};
}

Table::Scanner Table::find_header(std::string_view text, const std::vector<Names>& required) {
  if (trim(text).empty()) throw InputError(fmt::format("{}: the file is empty; export it again", name_));
  const std::string_view first_line = trim(text).substr(0, trim(text).find('\n'));
  std::vector<std::string> cells;
  for (int line = 1; line <= max_title_lines && !text.empty(); ++line) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1) + 1;
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      if (!Scanner(text.substr(0, end), separator, line).next(cells) || cells.size() > max_columns) continue;
      if (separator == ' ' && cells[0] == "#") cells.erase(cells.begin());
      headings_.clear();
      for (const std::string& cell : cells) headings_.push_back(parse_heading(cell));
      if (!std::ranges::all_of(required, [&](const Names& names) { return column(names).has_value(); }))
        continue;
      // A title such as "Positions x and y" is no header, so one split by spaces needs a row to match it.
      const Scanner body(text.substr(end), separator, line + 1);
      if (Scanner peek = body; separator == ' ' && !peek.done())
        if (!peek.next(cells) || cells.size() != columns()) continue;
      separator_ = separator;
      return body;
    }
    text.remove_prefix(end);
  }
  std::string wanted;
  for (const Names& names : required)
    wanted += fmt::format("{}{}", wanted.empty() ? "" : ", ", names.front());
  throw InputError(
      fmt::format("{}: no line names the columns {} (the file starts with {}); add a header line", name_,
                  wanted, excerpt(first_line)));
}

/// TrackMate has two more lines of headings before that of the units.
bool Table::take_units(const std::vector<std::string>& cells) {
  if (rows() > 2) return false;
  for (std::size_t cell = 0; cell < rows() * columns(); ++cell)
    if (starts_as_number(text(cell / columns(), cell % columns()))) return false;
  const auto is_unit = [](const std::string& cell) {
    const std::string unit = plain_unit(cell);
    return is_known_unit(unit) || unit.find_first_not_of("-:") == none;
  };
  const auto is_filled_unit = [&](const std::string& cell) { return !cell.empty() && is_unit(cell); };
  if (std::ranges::any_of(cells, starts_as_number) || std::ranges::none_of(cells, is_filled_unit))
    return false;
  for (std::size_t i = 0; i < std::min(cells.size(), columns()); ++i)
    if (is_known_unit(plain_unit(cells[i]))) headings_[i].unit = plain_unit(cells[i]);
  keep_rows(0);
  return true;
}

void Table::add_row(const std::vector<std::string>& cells, int line) {
  for (const std::string& cell : cells) {
    has_decimal_point_ = has_decimal_point_ || shows_decimal(cell, '.');
    has_decimal_comma_ = has_decimal_comma_ || shows_decimal(cell, ',');
    cells_ += cell;
    starts_.push_back(static_cast<std::uint32_t>(cells_.size()));
  }
  lines_.push_back(line);
}

std::optional<std::size_t> Table::column(const Names& names) const {
  for (const std::string_view name : names)
    for (const bool with_unit : {false, true})
      for (std::size_t i = 0; i < columns(); ++i)
        if (heading(i) == name && (with_unit || unit(i).empty())) return i;
  return std::nullopt;
}

std::string_view Table::text(std::size_t row, std::size_t column) const {
  const std::size_t cell = row * columns() + column;
  return std::string_view(cells_).substr(starts_[cell], starts_[cell + 1] - starts_[cell]);
}

/// "1,234" and "1.234" mean what the table's other numbers show.
bool Table::groups_thousands(char mark, std::size_t row, std::size_t column) const {
  if (has_decimal_point_ != has_decimal_comma_) return mark == (has_decimal_point_ ? ',' : '.');
  if (mark == ',' && (separator_ == ',' || has_decimal_point_))
    fail(row,
         fmt::format("the comma in {} may mark decimals or thousands; save the numbers with decimal points",
                     excerpt(text(row, column))));
  return false;
}

double Table::number(std::size_t row, std::size_t column) const {
  const std::string_view cell = text(row, column);
  if (cell.empty())
    fail(row, fmt::format("{} is empty; fill it in or remove the row", excerpt(heading(column))));
  std::string digits = plain_digits(cell);
  for (const char mark : {',', '.'}) {
    const std::size_t decimal = digits.find(mark == ',' ? '.' : ',');
    if (is_grouped(std::string_view(digits).substr(0, decimal), mark) &&
        (decimal != none || std::ranges::count(digits, mark) > 1 || groups_thousands(mark, row, column)))
      std::erase(digits, mark);
  }
  std::ranges::replace(digits, ',', '.');
  double value = 0;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (result.ec != std::errc() || result.ptr != digits.data() + digits.size() || !std::isfinite(value))
    fail(row, fmt::format("{} is {}, which is not a finite number; correct it or remove the row",
                          excerpt(heading(column)), excerpt(cell)));
  return value;
}

std::optional<double> Table::optional_number(std::size_t row, std::optional<std::size_t> column) const {
  if (!column || text(row, *column).empty()) return std::nullopt;
  return number(row, *column);
}

void Table::fail(std::size_t row, std::string_view cause) const {
  throw InputError(fmt::format("{}: line {}: {}", name_, line(row), cause));
}

}  // namespace germgrain::detail
