// The predictors that genotypes give.
#include "base/text/text.hpp"
#include "data/encoding/encoded_table.hpp"

namespace lariat {

// A missing call gets its variant's mean.
void EncodedTable::add_variants() {
  constexpr double kRounding = 1e-12;
  const Genotypes& genotypes = *origin_of(*table_).genotypes;
  encoding_.variants = genotypes.variants;
  const Names names = genotypes.variants.names();
  Column sums{encoding_.data_hash, {}};
  bed_rows_.emplace(genotypes.individuals_of(selection_.rows));
  const Vector weights = weights_.isOnes(0) ? Vector() : weights_;
  for (Index j = 0; j < std::ssize(names); ++j) {
    const std::array<double, 4> tally = genotypes.files.tally(j, *bed_rows_, weights);
    const double called = tally[0] + tally[1] + tally[2], mean = called > 0 ? (tally[1] + 2 * tally[2]) / called : 0;
    const double squares = tally[0] * square(mean) + tally[1] * square(1 - mean) + tally[2] * square(2 - mean);
    const Column named{names[j], {}};
    record_predictor({&named, Source::Kind::variant, mean, nullptr, j, &genotypes},
                     {mean, squares > kRounding * called ? std::sqrt(squares / encoding_.total_weight) : 0}, "", "",
                     std::min(mean, 2 - mean) / 2 >= least_frequency_ && !genotypes.variants.is_excluded(j));
    sources_.back().column = nullptr;
    encoding_.highs.back() = 2;
    sums.values.insert(sums.values.end(), tally.begin(), tally.end());
  }
  encoding_.data_hash = hash_of({&sums});
}

// Each keeps its variant's centre and scale, so that its coefficient adds to the shared one.
void EncodedTable::add_deviations() {
  const Index first = encoding_.predictors() - encoding_.variants.size();
  const Column& column = *std::ranges::find(table_->columns, encoding_.environment, &Column::name);
  require(!indicated_levels(selection_, column).empty(),
          "`formula`: the variants can interact only with a category, and {} is none. If its numbers are labels, put "
          "it in factor().",
          in_quotes(column.name));
  encoding_.environments.clear();
  for (const double level : distinct_values(column, selection_.rows, column.levels.size())) {
    const std::string prefix =
        fmt::format("{}={}:", column.name, encoding_.environments.emplace_back(label_of(column, level)));
    for (Index j = first; j < first + encoding_.variants.size(); ++j) {
      encoding_.for_each_predictor_list([&](const char* /*name*/, auto& values) { values.push_back(values[j]); });
      encoding_.columns.back() = encoding_.names.back() = prefix + encoding_.names[j];
      sources_.push_back(sources_[j]);
      sources_.back().column = &column;
      sources_.back().environment = level;
    }
  }
}

Indices EncodedTable::environments() const {
  const Index count = std::ssize(encoding_.environments);
  Indices places(rows(), count);
  for (Index k = 0; k < count; ++k) {
    const Source& own = sources_[encoding_.variants_in(k).first];
    for (const Index i : where(rows(), [&](Index row) { return !own.is_outside(selection_.rows[row]); })) places[i] = k;
  }
  return places;
}

void EncodedTable::add_counts(const Source& variant, double factor, Vector& out) const {
  const BedFiles& files = variant.genotypes->files;
  if (variant.column == nullptr) return files.add_counts(variant.place, *bed_rows_, factor, variant.value, out);
  Vector counts = Vector::Zero(rows());
  files.add_counts(variant.place, *bed_rows_, 1, variant.value, counts);
  for (Index i = 0; i < rows(); ++i)
    out[i] += factor * (variant.is_outside(selection_.rows[i]) ? variant.value : counts[i]);
}

}  // namespace lariat
