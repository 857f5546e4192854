// The index of a batch's reports.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/output_file.hpp"
#include "germgrain/report.hpp"
#include "io/report/page.hpp"

namespace germgrain {
namespace {

namespace fs = std::filesystem;
using detail::Digest;
using detail::html_text;
using detail::number_text;

struct Row {
  const ReportIndexEntry* entry = nullptr;
  std::optional<Digest> digest;
  std::vector<std::string> remarks;
  std::vector<bool> odd;  ///< For each measure.
};

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// Marks the values whose logarithms lie far from the median, in units of the median deviation. The odd
/// images themselves hardly move either.
void mark_outliers(std::vector<Row>& rows, std::size_t column) {
  constexpr std::size_t least_images = 4;
  constexpr double far = 3.5, deviations_to_sd = 1.4826;
  const auto measure_of = [&](const Row& row) {
    const bool usable = row.digest && column < row.odd.size() && row.digest->measures[column].value > 0;
    return usable ? &row.digest->measures[column] : nullptr;
  };
  std::vector<double> values, noises;
  for (const Row& row : rows) {
    if (measure_of(row) == nullptr) continue;
    values.push_back(std::log(measure_of(row)->value));
    noises.push_back(measure_of(row)->noise);
  }
  if (values.size() < least_images) return;
  const double middle = median(values);
  for (double& value : values) value = std::abs(value - middle);
  const double spread = std::max(deviations_to_sd * median(values), median(noises));
  for (Row& row : rows) {
    const Digest::Measure* measure = measure_of(row);
    if (measure == nullptr || std::abs(std::log(measure->value) - middle) <= far * spread) continue;
    row.odd[column] = true;
    row.remarks.push_back(fmt::format("{} {}: {}, against a median of {}",
                                      std::log(measure->value) > middle ? "high" : "low", measure->name,
                                      number_text(measure->value, 3), number_text(std::exp(middle), 3)));
  }
}

/// Relative, so that the folder can move, and with every byte of a name taken literally.
std::string link_to(const fs::path& report, const fs::path& index) {
  std::string link = "./";
  for (const char c : fs::absolute(report)
                          .lexically_normal()
                          .lexically_proximate(fs::absolute(index).lexically_normal().parent_path())
                          .generic_string()) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '-' && c <= '9') || c == '_';
    link += plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return link;
}

std::string row_html(const Row& row, std::size_t columns, const fs::path& index) {
  std::string name = html_text(row.entry->name), picture, cells, remarks;
  const auto cell = [&](double value, bool odd) {
    cells += fmt::format(R"(<td class="number{}" data-value="{}">{}</td>)", odd ? " odd" : "", value,
                         number_text(value, 3));
  };
  if (row.digest) {
    const std::string link = link_to(row.entry->report, index);
    name = fmt::format(R"(<a href="{}">{}</a>)", link, name);
    if (!row.digest->thumbnail.empty())
      picture =
          fmt::format(R"(<a href="{}"><img alt="" src="{}"></a>)", link, html_text(row.digest->thumbnail));
    cell(row.digest->count, row.digest->count == 0);
  }
  for (std::size_t i = row.digest ? 1 : 0; i <= columns; ++i) {
    if (row.digest && row.digest->count > 0 && i <= row.odd.size())
      cell(row.digest->measures[i - 1].value, row.odd[i - 1]);
    else
      cells += "<td></td>";
  }
  for (const std::string& remark : row.remarks) remarks += fmt::format("<div>{}</div>", html_text(remark));
  return fmt::format("<tr class=\"{}\"><td>{}</td><td>{}</td>{}<td>{}</td></tr>\n",
                     row.remarks.empty() ? "usual" : "odd", picture, name, cells, remarks);
}

}  // namespace

void write_report_index(const fs::path& path, std::span<const ReportIndexEntry> entries,
                        const std::string& command) {
  constexpr std::size_t most_thumbnails = 1000;
  OutputFile file(path);
  std::vector<Row> rows;
  Digest columns{"count", 0, {}, {}};
  double total = 0;
  for (const ReportIndexEntry& entry : entries) {
    Row row{&entry, entry.error.empty() ? detail::read_digest(entry.report) : std::nullopt, {}, {}};
    if (row.digest) {
      if (row.digest->count == 0) row.remarks.emplace_back("nothing found");
      row.odd.resize(row.digest->measures.size());
      total += row.digest->count;
      if (columns.measures.empty()) columns = *row.digest;
      row.digest->thumbnail = std::string();  // read again for the few that show one
      row.digest->thumbnail.shrink_to_fit();
    } else {
      row.remarks.push_back(entry.error.empty() ? "its report is missing or damaged"
                                                : "failed: " + entry.error);
    }
    rows.push_back(std::move(row));
  }
  for (std::size_t column = 0; column < columns.measures.size(); ++column) mark_outliers(rows, column);
  const auto odd =
      std::stable_partition(rows.begin(), rows.end(), [](const Row& row) { return !row.remarks.empty(); }) -
      rows.begin();

  detail::WebPage page{
      fmt::format("{} image{}", number_text(static_cast<double>(rows.size())), rows.size() == 1 ? "" : "s"),
      command,
      {},
      {},
      {detail::embedded::index_js},
      {}};
  page.body = fmt::format(
      "<p id=\"result\"><strong>{} {}</strong> <span>{}</span></p>\n<table "
      "id=\"images\">\n<thead><tr><th></th><th>image</th><th class=\"number\">{}</th>",
      number_text(total), html_text(columns.measures.empty() ? "found" : columns.noun),
      odd == 0 ? "no image stands out"
               : fmt::format("{} image{} to look at, listed first", odd, odd == 1 ? "" : "s"),
      html_text(columns.noun));
  for (const Digest::Measure& measure : columns.measures)
    page.body += fmt::format("<th class=\"number\">{}</th>", html_text(measure.name));
  page.body += "<th>what is odd</th></tr></thead>\n<tbody>\n";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].digest && i < most_thumbnails)
      rows[i].digest->thumbnail = detail::read_digest(rows[i].entry->report).value_or(Digest{}).thumbnail;
    page.body += row_html(rows[i], columns.measures.size(), path);
  }
  page.body +=
      "</tbody>\n</table>\n<p id=\"status\">Click a heading to sort, and an image for its report.</p>\n";
  file.write(page.html());
  file.commit();
}

}  // namespace germgrain
