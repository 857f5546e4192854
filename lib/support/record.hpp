#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "germgrain/detect.hpp"

// Structs as bytes, whatever their layout in memory. A struct lists its members once, in a function
// `fields(record, value)` of this namespace or its own. Add members at the end: those that a stored record
// lacks keep their defaults.
//
// A double or a count takes 8 bytes in the machine's order, an int 4, and a flag or an enumerator one. A list
// or an optional is a count and its items. A struct is its size in bytes and its members.
namespace germgrain::detail {

class Record {
 public:
  /// `padded` is that of release 0.1.0: no sizes, and every struct and double starts at a multiple of 8.
  enum class Layout { padded, sized };

  template <class T>
  [[nodiscard]] static std::string encode(const T& value) {
    Record record;
    record(const_cast<T&>(value));  // `fields` serves both ways, and writing changes nothing
    return std::move(record.written_);
  }

  /// Throws InputError.
  template <class T>
  [[nodiscard]] static T decode(std::string_view bytes, Layout layout = Layout::sized) {
    Record record;
    record.unread_ = bytes;
    record.layout_ = layout;
    T value{};
    record.transfer(value);
    return value;
  }

  /// If so, only the members of that release follow.
  [[nodiscard]] bool padded() const { return layout_ == Layout::padded; }

  template <class... T>
  void operator()(T&... members) {
    ((unread_ && unread_->empty() && !padded() ? void() : transfer(members)), ...);
  }

 private:
  std::string_view take(std::size_t count) {
    if (count > unread_->size())
      throw InputError("a saved block is shorter than it claims; run again without resuming");
    const std::string_view taken = unread_->substr(0, count);
    unread_->remove_prefix(count);
    return taken;
  }

  void skip_padding() {
    if (padded()) take(unread_->size() % 8);
  }

  template <class T>
  void copy(T& value) {
    if (sizeof value == 8) skip_padding();
    if (unread_)
      std::memcpy(&value, take(sizeof value).data(), sizeof value);
    else
      written_.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  template <class T>
  void transfer(std::vector<T>& list) {
    std::uint64_t count = list.size();
    copy(count);
    for (std::size_t i = 0; i < count; ++i) transfer(unread_ ? list.emplace_back() : list[i]);
  }

  void transfer(std::string& text) {
    std::uint64_t count = text.size();
    copy(count);
    if (unread_)
      text = take(count);
    else
      written_ += text;
  }

  template <class T>
  void transfer(std::optional<T>& value) {
    std::uint64_t count = value ? 1 : 0;
    copy(count);
    if (count > 0) transfer(unread_ ? value.emplace() : *value);
  }

  template <class T>
  void transfer(T& value) {
    if constexpr (std::is_same_v<T, double> || std::is_same_v<T, std::uint64_t> || std::is_same_v<T, int>) {
      copy(value);
    } else if constexpr (std::is_same_v<T, bool> || std::is_enum_v<T>) {
      auto code = static_cast<std::uint8_t>(value);
      copy(code);
      if (unread_) value = static_cast<T>(code);
    } else if (padded()) {
      skip_padding();
      fields(*this, value);
      skip_padding();
    } else {
      std::uint64_t size = 0;
      copy(size);
      const std::size_t start = written_.size();
      Record inner;
      if (unread_) inner.unread_ = take(size);
      fields(unread_ ? inner : *this, value);
      size = written_.size() - start;
      if (!unread_) std::memcpy(&written_[start - sizeof size], &size, sizeof size);
    }
  }

  std::string written_;
  std::optional<std::string_view> unread_;  ///< Set while reading.
  Layout layout_ = Layout::sized;
};

inline void fields(Record& record, Point& point) { record(point.x, point.y); }
inline void fields(Record& record, TracePoint& point) { record(point.count, point.energy); }
inline void fields(Record& record, Object& o) {
  record(o.x, o.y, o.radius, o.length, o.width, o.angle, o.area, o.score, o.border);
  if (!record.padded()) record(o.shape, o.outline, o.values, o.plane);
}

}  // namespace germgrain::detail
