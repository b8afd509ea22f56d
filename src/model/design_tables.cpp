// A design on other completions of its table.
#include "data/files/sparse_table.hpp"
#include "model/design.hpp"

namespace lariat {

void describe(Fields& fields, Design& design) {
  design.describe_sources(fields);
  fields("response", design.response_);
  fields("offsets", design.offsets_);
  fields("strata", design.strata_);
  fields("sides", design.sides_);
  fields("gaps", design.gaps_);
}

std::shared_ptr<const Table> Design::table_as_read() const {
  return gaps_ ? std::make_shared<const Table>(gaps_->emptied(table())) : shared_table();
}

void Design::take_table(Table other, Selection chosen) {
  const auto kept = std::make_shared<const Table>(std::move(other));
  chosen.follow(table(), *kept);
  refill(kept, std::move(chosen));
  take_priors();
  root_.reset();
  sparse_ = nullptr;
  compress();
}

std::shared_ptr<const Design> Design::completed(Table table, std::shared_ptr<const TableGaps> gaps) const {
  auto copy = std::make_shared<Design>(*this);
  copy->gaps_ = std::move(gaps);
  copy->take_table(std::move(table), selection());
  if (!gaps_) copy->learn_groups();
  return copy;
}

std::shared_ptr<const Design> Design::stacked(Table longer, Index count) const {
  const Indices incomplete = gaps_->incomplete_rows(),
                copied =
                    where(rows(), [&](Index i) { return std::ranges::binary_search(incomplete, selection().rows[i]); });
  Selection chosen = selection();
  Indices originals = up_to(rows());
  if (chosen.row_groups.empty()) chosen.row_groups = originals;
  for (const Index i : copied) chosen.row_weights[i] /= static_cast<double>(count);
  for (Index k = 1, first = count_rows(table()); k < count; ++k, first += std::ssize(incomplete)) {
    for (const Index i : copied) {
      originals.push_back(i);
      chosen.rows.push_back(first + (std::ranges::lower_bound(incomplete, chosen.rows[i]) - incomplete.begin()));
      chosen.row_weights.push_back(chosen.row_weights[i]);
      chosen.row_groups.push_back(chosen.row_groups[i]);
      if (!chosen.outcomes.empty()) chosen.outcomes.push_back(chosen.outcomes[i]);
    }
  }
  auto copy = std::make_shared<Design>(*this);
  for (Vector* values : {&copy->response_, &copy->offsets_, &copy->strata_, &copy->sides_}) {
    if (values->size() > 0) *values = Vector((*values)(originals));
  }
  copy->gaps_ = nullptr;
  copy->take_table(std::move(longer), std::move(chosen));
  return copy;
}

}  // namespace lariat
