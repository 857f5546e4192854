#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace germgrain::detail {

/// A table as spreadsheets and image programs save it: separated by commas, semicolons, tabs, bars or spaces,
/// with decimal points or commas, quotes, titles above the header, a row of units, comments, empty rows and
/// totals. Every failure throws an InputError that names the file and the line.
class Table {
 public:
  /// The lower-case names that one column may have, the preferred one first.
  using Names = std::vector<std::string_view>;

  /// The header is the first line that holds each of the `required` columns.
  Table(const std::filesystem::path& path, const std::vector<Names>& required);
  /// `text` comes from `decode_text`.
  Table(std::string_view text, std::string name, const std::vector<Names>& required);

  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] std::size_t columns() const { return headings_.size(); }

  /// In lower case, and without the unit of "X (px)", "x [um]", "x_um" or "Centroid X µm".
  [[nodiscard]] const std::string& heading(std::size_t column) const { return headings_[column].name; }
  /// As the file has it.
  [[nodiscard]] const std::string& spelling(std::size_t column) const { return headings_[column].spelling; }
  /// From the heading or the row of units; empty if there is none. Micrometres are "um".
  [[nodiscard]] const std::string& unit(std::size_t column) const { return headings_[column].unit; }
  /// Of several with one name, that without a unit.
  [[nodiscard]] std::optional<std::size_t> column(const Names& names) const;

  /// Without quotes and the spaces around it.
  [[nodiscard]] std::string_view text(std::size_t row, std::size_t column) const;
  /// Finite.
  [[nodiscard]] double number(std::size_t row, std::size_t column) const;
  /// Nothing if the column is absent or the cell is empty.
  [[nodiscard]] std::optional<double> optional_number(std::size_t row,
                                                      std::optional<std::size_t> column) const;

  /// Counted from 1.
  [[nodiscard]] int line(std::size_t row) const { return lines_[row]; }
  /// The rows such as "Total" or "Mean" that were left out.
  [[nodiscard]] std::size_t summary_rows() const { return summary_rows_; }
  /// Throws "FILE: line N: CAUSE".
  [[noreturn]] void fail(std::size_t row, std::string_view cause) const;

 private:
  struct Heading {
    std::string name, unit, spelling;
  };
  class Scanner;

  [[nodiscard]] static Heading parse_heading(std::string_view cell);
  [[nodiscard]] Scanner find_header(std::string_view text, const std::vector<Names>& required);
  [[nodiscard]] bool take_units(const std::vector<std::string>& cells);
  void drop_closing_statistics();
  void keep_rows(std::size_t count);
  void add_row(const std::vector<std::string>& cells, int line);
  [[nodiscard]] bool groups_thousands(char mark, std::size_t row, std::size_t column) const;

  std::string name_;
  char separator_ = ',';
  std::vector<Heading> headings_;
  std::string cells_;                     ///< All of them, end to end.
  std::vector<std::uint32_t> starts_{0};  ///< Of each cell, row by row.
  std::vector<int> lines_;
  std::size_t summary_rows_ = 0;
  bool has_decimal_point_ = false, has_decimal_comma_ = false;
};

}  // namespace germgrain::detail
