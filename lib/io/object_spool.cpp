#include "io/object_spool.hpp"

namespace germgrain::detail {

void ObjectSpool::add(std::size_t bin, std::uint64_t id, const Object& object) {
  constexpr std::size_t most_held = 1 << 15;
  held_[bin].push_back({id, object});
  if (++held_count_ == most_held) move_to_disk();
}

void ObjectSpool::move_to_disk() {
  if (!file_) file_.emplace();
  for (const auto& [bin, records] : held_) {
    const auto bytes = std::as_bytes(std::span(records));
    file_->write(file_size_, bytes);
    stored_[bin].push_back({file_size_, records.size()});
    file_size_ += bytes.size();
  }
  held_.clear();
  held_count_ = 0;
}

void ObjectSpool::for_each(std::size_t bin,
                           const std::function<void(std::uint64_t, const Object&)>& visit) const {
  if (const auto runs = stored_.find(bin); runs != stored_.end())
    for (const Run& run : runs->second) {
      std::vector<Record> records(run.records);
      file_->read(run.offset, std::as_writable_bytes(std::span(records)));
      for (const Record& record : records) visit(record.id, record.object);
    }
  if (const auto records = held_.find(bin); records != held_.end())
    for (const Record& record : records->second) visit(record.id, record.object);
}

}  // namespace germgrain::detail
