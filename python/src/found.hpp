#pragma once

#include <germgrain/report.hpp>

#include "control.hpp"
#include "source.hpp"

// What the results of detect and fibres share.
namespace germgrain::python {

template <class Options, class Summary, class Row>
struct Found {
  Source source;
  ImageInfo image;
  Options options;
  Summary summary;
  std::string summary_json;
  std::vector<Row> rows;

  void keep(std::span<const Row> finished) { rows.insert(rows.end(), finished.begin(), finished.end()); }

  void write_with(const auto& writer) const {
    writer->write(rows);
    writer->commit();
  }

  void write_report(const Path& path, const std::string& command, Control& control) const {
    const std::unique_ptr<Image> opened = source.open(ImageUse::search);
    Report report(path, *opened, {control.options(), command, options.channel});
    report.add(std::span(rows));
    report.commit(summary);
  }
};

/// The batch whose `text_options` read the keywords.
template <class Batch>
Batch batch_of(const Source& source, const Words& words, std::size_t memory, Control& control) {
  Batch batch;
  batch.open = source.options;
  static_cast<RunOptions&>(batch.options) = control.options();
  batch.options.memory = memory;
  set_options(text_options(batch), words);
  return batch;
}

/// The columns' names, whether each holds whole numbers, and the numbers.
inline nb::tuple to_tuple(const NumberTable& table) {
  nb::list columns;
  for (const TableColumn& column : table.columns)
    columns.append(nb::make_tuple(to_str(column.name), column.decimals == 0 && column.digits == 0));
  return nb::make_tuple(columns, to_bytes(table.values));
}

template <class Result>
nb::class_<Result> bind_found(nb::module_& module, const char* name) {
  return nb::class_<Result>(module, name)
      .def_ro("summary", &Result::summary_json)
      .def_prop_ro("size",
                   [](const Result& found) { return std::pair(found.image.width, found.image.height); })
      .def("table",
           [](const Result& found) {
             NumberTable table;
             {
               const nb::gil_scoped_release released;
               table = found.table();
             }
             return to_tuple(table);
           })
      .def("write_table", &Result::write_table, WithoutGil())
      .def("write_overlay", &Result::write_overlay, WithoutGil())
      .def("write_report", &Result::write_report, WithoutGil());
}

}  // namespace germgrain::python
