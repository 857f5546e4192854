#include "io/object_spool.hpp"

#include "support/record.hpp"

namespace germgrain::detail {

void ObjectSpool::add(std::size_t bin, std::uint64_t id, const Object& object) {
  constexpr std::size_t most_held_bytes = 5 << 19;
  const std::string bytes = Record::encode(id) + Record::encode(object);
  held_[bin] += bytes;
  if ((held_bytes_ += bytes.size()) >= most_held_bytes) move_to_disk();
}

void ObjectSpool::move_to_disk() {
  if (!file_) file_.emplace();
  for (const auto& [bin, bytes] : held_) {
    file_->write(file_size_, std::as_bytes(std::span(bytes)));
    stored_[bin].push_back({file_size_, bytes.size()});
    file_size_ += bytes.size();
  }
  held_.clear();
  held_bytes_ = 0;
}

void ObjectSpool::for_each(std::size_t bin,
                           const std::function<void(std::uint64_t, const Object&)>& visit) const {
  const auto visit_all = [&](std::string_view bytes) {
    constexpr std::size_t word = sizeof(std::uint64_t);
    for (; !bytes.empty(); bytes.remove_prefix(2 * word + Record::decode<std::uint64_t>(bytes.substr(word))))
      visit(Record::decode<std::uint64_t>(bytes), Record::decode<Object>(bytes.substr(word)));
  };
  if (const auto runs = stored_.find(bin); runs != stored_.end())
    for (const Run& run : runs->second) {
      std::string bytes(run.bytes, '\0');
      file_->read(run.offset, std::as_writable_bytes(std::span(bytes)));
      visit_all(bytes);
    }
  if (const auto bytes = held_.find(bin); bytes != held_.end()) visit_all(bytes->second);
}

}  // namespace germgrain::detail
