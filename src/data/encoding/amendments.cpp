// What the defaults change in a table's encoding once it has been read.
#include <set>

#include "data/encoding/encoded_table.hpp"

namespace lariat {

Indices EncodedTable::named_predictors() const {
  const std::set<std::string> names(named_.begin(), named_.end());
  return where(encoding_.predictors(), [&](Index j) {
    return encoding_.scales[j] > 0 && encoding_.penalized[j] > 0 && names.contains(encoding_.columns[j]);
  });
}

void EncodedTable::unpenalize(const Indices& named, const Indices& treatments) {
  encoding_.named = named;
  encoding_.treatments = treatments;
  std::erase_if(encoding_.named, [&](Index j) { return std::ranges::count(treatments, j) > 0; });
  for (const Indices* places : {&named, &treatments}) {
    for (const Index j : *places) encoding_.penalized[j] = 0;
  }
}

// A baseline's indicator stays one, which a sparse table needs. It differs from its sum by a constant.
EncodedTable::Source EncodedTable::source_of(const RecodedColumn& column) {
  const Source& like = sources_[column.like];
  if (like.kind != Source::Kind::number)
    return {like.column, Source::Kind::level, selection_.baselines.at(like.column)};
  const Indices all = up_to(std::ssize(like.column->values));
  Vector values = Vector::Zero(std::ssize(all));
  for (const auto& [j, weight] : column.sum) values += weight * sources_[j].gather(all);
  return {recoded_.emplace_back(std::make_shared<const Column>(Column{column.name, numbers_of(values)})).get(),
          Source::Kind::number};
}

void EncodedTable::recode(const std::vector<RecodedColumn>& columns, Numbers slope_centres,
                          const std::vector<Spread>& spreads) {
  constexpr double kLeastSd = 1e-12;  // Of its parts'. What is left below that is rounding.
  Recoding recoding{.shown = encoding_, .slope_centres = std::move(slope_centres)};
  std::vector<std::map<Index, double>> sums;
  for (Index j = 0; j < encoding_.predictors(); ++j) sums.push_back({{j, 1}});
  std::vector<Source> sources;
  for (const RecodedColumn& column : columns) sources.push_back(source_of(column));
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const RecodedColumn& column = columns[k];
    const Spread spread = spreads.empty() ? spread_of(weights_, sources[k].gather(selection_.rows)) : spreads[k];
    const Index j = column.is_added ? encoding_.predictors() : column.like;
    if (column.is_added) {
      record_predictor(sources[k], spread, encoding_.baselines[column.like], "", true);
      sums.emplace_back();
    }
    sources_[j] = sources[k];
    sums[j] = column.sum;
    encoding_.centres[j] = encoding_.means[j] = spread.mean;
    encoding_.sds[j] = spread.sd;
    encoding_.scales[j] = spread.sd > kLeastSd * recoding.shown.sds[column.like] ? scale_for(spread.sd) : 0;
  }
  active_ = encoding_.active();
  for (const Index k : active_) {
    for (const auto& [j, weight] : sums[k]) {
      recoding.fitted_places.push_back(k);
      recoding.shown_places.push_back(j);
      recoding.weights.push_back(weight);
    }
  }
  encoding_.correlations.clear();
  encoding_.recoding = std::make_shared<const Recoding>(std::move(recoding));
}

}  // namespace lariat
