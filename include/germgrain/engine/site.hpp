#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "germgrain/detail/interaction.hpp"
#include "germgrain/engine/reference.hpp"

namespace germgrain {

/// A proposed edit: up to two objects leave and up to two arrive. Nothing changes until it is committed.
template <Shape S>
struct Change {
  /// Green's ratio without the energy: the reference's density after over before, times the chance of the
  /// reverse proposal over that of this one, times the Jacobian. Zero proposes nothing.
  double ratio = 0;
  std::array<const Member<S>*, 2> removed{};
  std::array<Member<S>, 2> added;
  std::size_t removals = 0, additions = 0;
  bool own_energies_known = false;  ///< Set by a move that has filled in `added[i].energy` already.

  void remove(const Member<S>* member) { removed[removals++] = member; }
  void add(const S& shape, double energy = 0) { added[additions++] = {shape, energy}; }
};

/// The group of cells that one thread may change, with the model that prices the changes. Moves take their
/// counts and reference mass from here, which makes each site a sampler of the law given all that is outside.
template <class M>
class Site {
 public:
  using shape_type = typename M::shape_type;
  using member_type = Member<shape_type>;
  using change_type = Change<shape_type>;

  Site(const M& model, Configuration<shape_type>& configuration, const detail::CellSpan& cells,
       double temperature = 1)
      : model_(model),
        configuration_(configuration),
        cells_(cells),
        box_(configuration.grid().box_of(cells)),
        births_(model.reference().within(box_)),
        temperature_(temperature) {
    for_each_cell([&](std::size_t cell) { count_ += configuration.cell(cell).size(); });
  }

  /// The whole window as one site.
  Site(const M& model, Configuration<shape_type>& configuration, double temperature = 1)
      : Site(model, configuration, configuration.grid().all(), temperature) {}

  [[nodiscard]] const M& model() const { return model_; }
  [[nodiscard]] const Configuration<shape_type>& configuration() const { return configuration_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const detail::CellSpan& cells() const { return cells_; }
  [[nodiscard]] double temperature() const { return temperature_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] double density(const shape_type& shape) const { return model_.reference().density(shape); }

  /// The reference within this site, with `mass()` and `draw(random)`.
  [[nodiscard]] const auto& births() const { return births_; }

  [[nodiscard]] bool contains(const shape_type& shape) const {
    const detail::Grid& grid = configuration_.grid();
    const int column = grid.column_of(shape.x), row = grid.row_of(shape.y);
    return grid.window().contains(shape.x, shape.y) && column >= cells_.column0 && column < cells_.column1 &&
           row >= cells_.row0 && row < cells_.row1;
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for_each_cell([&](std::size_t cell) {
      for (const member_type& member : configuration_.cell(cell)) visit(member);
    });
  }

  /// Visits this site's members whose centres are closer than `radius`. It reads no other site, so any radius
  /// is safe.
  template <class Visit>
  void for_each_near(const shape_type& centre, double radius, Visit&& visit) const {
    configuration_.for_each_near(centre, radius, cells_, visit);
  }

  /// A uniform member of this site, or null if it has none. The roster names each cell once per member, so a
  /// uniform entry and then a uniform member of that cell is uniform over all.
  [[nodiscard]] const member_type* pick(Random& random) {
    if (count_ == 0) return nullptr;
    if (!has_roster_) list_members();
    // The whole part of one draw times the count picks the entry, and its fraction the member.
    __extension__ using Wide = unsigned __int128;
    const Wide place = Wide{random.bits()} * count_;
    picked_ = static_cast<std::size_t>(place >> 64);
    const auto& members = configuration_.cell(roster_[picked_]);
    return &members[static_cast<std::size_t>(Wide{static_cast<std::uint64_t>(place)} * members.size() >> 64)];
  }

  /// The energy after the change minus that before. Fills in the own energies of the added objects.
  /// A change that adds an object outside the site is `forbidden`. Throws ModelError on NaN.
  /// If `sign_suffices`, a difference that is not positive may be given as zero.
  [[nodiscard]] double price(change_type& change, bool sign_suffices = false) {
    double sum = 0;
    for (std::size_t i = 0; i < change.additions; ++i) {
      const shape_type& shape = change.added[i].shape;
      if (!contains(shape)) return forbidden;
      sum += interaction(shape, {change.removed.data(), change.removals}, {change.added.data(), i});
      if (sum == forbidden) return forbidden;
    }
    for (std::size_t i = 0; i < change.additions; ++i) {
      if (!change.own_energies_known) change.added[i].energy = model_.own(change.added[i].shape);
      sum += checked(change.added[i].energy, change.added[i].shape);
    }
    change.own_energies_known = true;
    if (sum == forbidden) return forbidden;
    for (std::size_t i = 0; i < change.removals; ++i) sum -= change.removed[i]->energy;
    if (sign_suffices && sum <= 0 && model_.repulsive()) return 0;
    for (std::size_t i = 0; i < change.removals; ++i)
      sum -= interaction(change.removed[i]->shape, {change.removed.data(), i + 1}, {});
    return sum;
  }

  /// What a member adds to the energy of the others: minus the log of its Papangelou intensity.
  [[nodiscard]] double contribution(const member_type* member) {
    return member->energy + interaction(member->shape, {&member, 1}, {});
  }

  /// Applies a change that has been priced.
  void commit(change_type& change) {
    // Erasing moves a cell's last member, so the later of two in one cell goes first. Between cells addresses
    // follow the heap, and must not set the order.
    const auto cell_of = [&](const member_type* member) {
      return configuration_.grid().cell_of(member->shape.x, member->shape.y);
    };
    if (change.removals == 2 && cell_of(change.removed[0]) == cell_of(change.removed[1]) &&
        change.removed[0] < change.removed[1])
      std::swap(change.removed[0], change.removed[1]);
    for (std::size_t i = 0; i < change.removals; ++i) erase(change.removed[i]);
    for (std::size_t i = 0; i < change.additions; ++i) insert(change.added[i]);
  }

  void insert(const member_type& member) {
    const std::size_t cell = configuration_.insert(member.shape, member.energy);
    ++count_;
    if (has_roster_) roster_.push_back(static_cast<std::uint32_t>(cell));
  }

  void erase(const member_type* member) {
    const auto cell = static_cast<std::uint32_t>(configuration_.erase(member));
    --count_;
    if (!has_roster_) return;
    const bool just_picked = picked_ < roster_.size() && roster_[picked_] == cell;
    *(just_picked ? &roster_[picked_] : &*std::find(roster_.begin(), roster_.end(), cell)) = roster_.back();
    roster_.pop_back();
  }

 private:
  template <class Visit>
  void for_each_cell(Visit&& visit) const {
    for (int row = cells_.row0; row < cells_.row1; ++row)
      for (int column = cells_.column0; column < cells_.column1; ++column)
        visit(configuration_.grid().cell_at(column, row));
  }

  /// Not before the first pick: a sampler that never picks would pay for a search at each death.
  void list_members() {
    roster_.reserve(count_ + count_ / 4);
    for_each_cell([&](std::size_t cell) {
      for (std::size_t left = configuration_.cell(cell).size(); left > 0; --left)
        roster_.push_back(static_cast<std::uint32_t>(cell));
    });
    has_roster_ = true;
  }

  static double checked(double energy, const shape_type& shape) {
    if (std::isnan(energy)) detail::throw_not_a_number(shape.x, shape.y);
    return energy;
  }

  double interaction(const shape_type& shape, std::span<const member_type* const> without,
                     std::span<const member_type> with) {
    const detail::Edited<shape_type> others{configuration_, without, with};
    return checked(detail::interaction(model_, others, shape, scratch_), shape);
  }

  const M& model_;
  Configuration<shape_type>& configuration_;
  detail::CellSpan cells_;
  Box box_;
  decltype(std::declval<const M&>().reference().within(Box{})) births_;
  double temperature_;
  std::size_t count_ = 0;
  std::vector<std::uint32_t> roster_;
  bool has_roster_ = false;
  std::size_t picked_ = 0;
  detail::NeighbourScratch<shape_type> scratch_;
};

/// The energy of the members, given the fixed objects: the sum of what each adds to those before it.
template <class M>
[[nodiscard]] double total_energy(const M& model,
                                  const Configuration<typename M::shape_type>& configuration) {
  using S = typename M::shape_type;
  Configuration<S> rest = configuration;
  detail::NeighbourScratch<S> scratch;
  double sum = 0;
  for (std::size_t cell = 0; cell < rest.grid().size(); ++cell) {
    while (!rest.cell(cell).empty()) {
      const Member<S> member = rest.cell(cell).back();
      rest.erase(&rest.cell(cell).back());
      sum +=
          member.energy + detail::interaction(model, detail::Edited<S>{rest, {}, {}}, member.shape, scratch);
    }
  }
  return sum;
}

}  // namespace germgrain
