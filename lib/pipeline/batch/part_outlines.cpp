#include "pipeline/batch/part_outlines.hpp"

#include "image/scale.hpp"
#include "io/numbers.hpp"

namespace germgrain::detail {

std::filesystem::path outlines_beside(const std::filesystem::path& table) {
  return table.native() + ".outlines";
}

void PartOutlines::write(std::span<const Object> objects) {
  for (const Object& object : objects) {
    std::string line = std::to_string(++rows_);
    if (object.outline.empty()) continue;
    if (!file_) file_.emplace(path_).write("germgrain outlines, format 1\n");
    for (const Point& vertex : object.outline)
      for (const double coordinate : {vertex.x, vertex.y}) append_fixed(line += ' ', coordinate, 3);
    file_->write(line += '\n');
  }
}

bool PartOutlines::commit() {
  if (file_) file_->commit();
  return file_.has_value();
}

PartOutlineReader::PartOutlineReader(const std::filesystem::path& table)
    : path_(outlines_beside(table)), file_(path_) {
  std::getline(file_, line_);
  std::getline(file_, line_);
}

std::vector<Point> PartOutlineReader::next() {
  std::string_view text = line_;
  std::vector<Point> outline;
  if (take_number(text) != static_cast<double>(++rows_)) return outline;
  while (!text.empty()) {
    const std::optional<double> x = take_number(text), y = take_number(text);
    if (!x || !y) throw InputError(path_.string() + ": damaged; copy it again, or run that shard again");
    outline.push_back({*x, *y});
  }
  std::getline(file_, line_);
  return outline;
}

}  // namespace germgrain::detail
