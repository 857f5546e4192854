#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "germgrain/boolean.hpp"
#include "germgrain/detect.hpp"
#include "germgrain/fibres.hpp"

namespace germgrain {

/// The threads and the progress callback serve `commit`, which reads the image.
struct ReportOptions : RunOptions {
  std::string command;  ///< What made the result, shown as it is.
  Channel channel;
};

/// One HTML file that shows a result and needs no network. It takes any number of objects in bounded memory,
/// and stays under 20 MB. The file appears at `commit` or not at all; failures throw OutputError.
class Report {
 public:
  /// The image must outlive the report. Throws OptionError unless the name ends in .html or .htm.
  Report(const std::filesystem::path& path, const Image& image, ReportOptions options = {});
  Report(const Report&) = delete;
  Report& operator=(const Report&) = delete;
  ~Report();

  /// Ids count from 1 in the order of arrival, as in the table.
  void add(std::span<const Object> objects);
  void add(std::span<const FibreSegment> segments);

  void commit(const DetectSummary& summary);
  void commit(const FibreSummary& summary);
  /// For exact discs, `step` is that of the GrainMap which shows them.
  void commit(const BooleanEstimate& estimate, double step = 1);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

struct ReportIndexEntry {
  std::string name;
  std::filesystem::path report;  ///< A file that Report wrote.
  std::string error;             ///< Why there is none.
};

/// A page that links the reports of a batch, and points out the images that differ from the rest.
void write_report_index(const std::filesystem::path& path, std::span<const ReportIndexEntry> entries,
                        const std::string& command = {});

}  // namespace germgrain
