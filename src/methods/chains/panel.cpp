#include "methods/chains/panel.hpp"

#include <map>

#include "matrix/genotypes/dosage_blocks.hpp"
#include "matrix/genotypes/record_blocks.hpp"

namespace lariat {
namespace {

// Calls blank(its place among the `rows`) for each that is not `kept`.
template <class Blank>
void blank_outside(Range rows, Range kept, Blank blank) {
  for (Index i = rows.first; i < std::min(kept.first, rows.last); ++i) blank(i - rows.first);
  for (Index i = std::max(kept.last, rows.first); i < rows.last; ++i) blank(i - rows.first);
}

class PanelColumns {
 public:
  PanelColumns(const ChainProblem& problem, const PanelRows& panel) : encoding_(problem.encoding), panel_(panel) {
    const Indices active = encoding_.active();
    for (const Index k : problem.penalized) predictors_.push_back(active[k]);
    const Vector scales = as_vector(encoding_.scales)(predictors_);
    scaling = {as_vector(encoding_.means)(predictors_),
               as_vector(encoding_.centres)(predictors_) - problem.shifts(problem.penalized).cwiseProduct(scales),
               scales};
  }

  // A deviation is zero outside its environment, unless it is not centred.
  Range rows_of(Range columns) const {
    const bool are_centred = scaling.centres.segment(columns.first, columns.size()) ==
                             scaling.fillings.segment(columns.first, columns.size());
    const Range first = rows_in(columns.first), last = rows_in(columns.last - 1);
    return are_centred ? Range{std::min(first.first, last.first), std::max(first.last, last.last)} : all_rows();
  }

  PackColumn calls(Range rows) const {
    return [this, rows, chosen = chosen_in(rows)](Index column, std::uint8_t* out) {
      panel_.files.pack(variant_of(column), chosen, out);
      blank_outside(rows, rows_in(column), [&](Index i) { set_code(out, i, kNoCall); });
    };
  }

  ReadDosages dosages(Range rows) const {
    return [this, rows, chosen = chosen_in(rows)](Index column) {
      Vector values = Vector::Zero(rows.size());
      panel_.files.add_counts(variant_of(column), chosen, 1, scaling.fillings[column], values);
      blank_outside(rows, rows_in(column), [&](Index i) { values[i] = scaling.fillings[column]; });
      return values;
    };
  }

  GenotypeScaling scaling;

 private:
  Range all_rows() const { return {0, std::ssize(panel_.individuals)}; }
  BedRows chosen_in(Range rows) const {
    return BedRows(std::span(panel_.individuals).subspan(rows.first, rows.size()));
  }
  Index place_of(Index column) const { return predictors_[column] - encoding_.variant_predictors().first; }
  Index variant_of(Index column) const { return place_of(column) % encoding_.variants.size(); }
  Range rows_in(Index column) const {
    const Index part = place_of(column) / encoding_.variants.size();
    return part == 0 ? all_rows() : Range{panel_.starts[part - 1], panel_.starts[part]};
  }

  const Encoding& encoding_;
  const PanelRows& panel_;
  Indices predictors_;
};

}  // namespace

void describe(Fields& fields, PanelRows& panel) {
  fields("files", panel.files);
  fields("individuals", panel.individuals);
  fields("starts", panel.starts);
  fields("places", panel.places);
}

PanelRows panel_rows(const Design& design, Indices& order) {
  const Genotypes& genotypes = *origin_of(design.table()).genotypes;
  const Indices environments = design.environments();
  const auto environment_of = [&](Index row) { return environments[row]; };
  order = up_to(design.rows());
  std::ranges::stable_sort(order, {}, environment_of);
  PanelRows panel{genotypes.files, {}, {0}, {}};
  for (Index k = 0, next = 0; k <= std::ssize(design.encoding().environments); ++k) {
    std::map<Index, Index> places;
    for (; next < std::ssize(order) && environment_of(order[next]) == k; ++next) {
      const Index individual = genotypes.records[design.selection().rows[order[next]]];
      const auto [place, is_new] = places.emplace(individual, std::ssize(panel.individuals));
      if (is_new) panel.individuals.push_back(individual);
      panel.places.push_back(place->second);
    }
    panel.starts.push_back(std::ssize(panel.individuals));
  }
  return panel;
}

std::unique_ptr<ColumnBlocks> panel_blocks(Context& context, const ChainProblem& problem, const PanelRows& panel) {
  const PanelColumns columns(problem, panel);
  const Index rows = std::ssize(panel.individuals);
  const RowsOfColumns rows_of = [&](Range own) { return columns.rows_of(own); };
  std::unique_ptr<ColumnBlocks> blocks =
      panel.files.has_dosages()
          ? dosage_blocks(context, rows, columns.scaling, rows_of, [&](Range own) { return columns.dosages(own); })
          : genotype_blocks(context, rows, columns.scaling, rows_of, [&](Range own) { return columns.calls(own); });
  return std::ssize(panel.places) > rows ? record_blocks(std::move(blocks), panel.places) : std::move(blocks);
}

}  // namespace lariat
