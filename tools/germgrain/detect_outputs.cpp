#include "detect_outputs.hpp"

#include "detect_summary.hpp"
#include "reports.hpp"

namespace germgrain::tool {

std::vector<DetectOutput> detect_outputs() {
  return {
      {"labels", ".tif", "An image whose pixels hold the objects' ids", false, {}},
      {"overlay", ".png", "The image with the objects' outlines", true, {}},
      {"report", ".html", report_help, true, write_batch_report},
      {"summary", ".json", "The count with its interval, the energy, the time and the options", false,
       write_batch_summary},
  };
}

DetectOutputs::DetectOutputs(const ImageJob& job, const Channel& channel) : job_(job) {
  const Image& image = *job.image;
  std::unique_ptr<ObjectWriter> table = open_object_writer(job.outputs.at("output"), image.info());
  for (const auto& [name, path] : job.outputs) {
    if (name == "labels") writers_.push_back(open_label_writer(path, image.info(), job.run));
    if (name == "overlay") writers_.push_back(open_overlay_writer(path, image, channel, job.run));
    if (name == "report") report_.emplace(path, image, report_options(job.run, channel));
    if (name == "summary") summary_file_.emplace(path);
  }
  writers_.push_back(std::move(table));
}

void DetectOutputs::write(std::span<const Object> objects) {
  for (const std::unique_ptr<ObjectWriter>& writer : writers_) writer->write(objects);
  if (report_) report_->add(objects);
}

void DetectOutputs::commit(const DetectSummary& summary) {
  if (summary_file_) summary_file_->write(summary_json(job_, summary));
  if (report_) report_->commit(summary);
  for (const std::unique_ptr<ObjectWriter>& writer : writers_) writer->commit();
  if (summary_file_) summary_file_->commit();
}

}  // namespace germgrain::tool
