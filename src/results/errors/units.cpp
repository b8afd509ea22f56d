#include "results/errors/units.hpp"

#include "model/term.hpp"

namespace lariat {
namespace {

constexpr Index kLeastUnits = 5;
// The units are summed in so many parts, whatever the number of threads, and each part in batches of about so many
// rows.
constexpr Index kParts = 16, kBatchRows = 256;

Index count_levels(const Indices& level_of) { return std::ranges::max(level_of) + 1; }

bool lies_within(const Indices& inner, const Indices& outer) {
  Indices holders(count_levels(inner));
  for (std::size_t i = 0; i < inner.size(); ++i) holders[inner[i]] = outer[i];
  return std::ranges::equal(inner, outer, [&](Index level, Index unit) { return holders[level] == unit; });
}

// The lower triangular root of the posterior mean of one level's covariance, for each output and group term.
std::vector<Matrix> covariance_roots(const Encoding& encoding, const PosteriorDraws& draws) {
  const Matrix sds = draws.values(Eigen::indexing::all, draws.layout.places_of("group_sd")),
               correlations = draws.values(Eigen::indexing::all, draws.layout.places_of("group_correlation"));
  std::vector<Matrix> roots;
  for (Index k = 0, first = 0, next = 0; k < encoding.grouped_outputs(); ++k) {
    for (const GroupEncoding& group : encoding.groups) {
      const Index count = std::ssize(group.sd_names());
      Matrix covariance = sds.middleCols(first, count).colwise().squaredNorm().asDiagonal();
      for (Index a = 0; a < count && group.correlated; ++a) {
        for (Index b = 0; b < a; ++b)
          covariance(a, b) = covariance(b, a) =
              sds.col(first + a).cwiseProduct(sds.col(first + b)).dot(correlations.col(next++));
      }
      covariance.diagonal() *= 1 + 1e-12;
      roots.push_back(cholesky_or_fail(covariance / static_cast<double>(sds.rows()), "the group effects' covariance"));
      first += count;
    }
  }
  return roots;
}

class InfluenceFinder {
 public:
  InfluenceFinder(const FittedRows& fit, const Units& units, const PosteriorSpread& spread, const PosteriorDraws& draws,
                  const Vector& effect_means)
      : design_(fit.design),
        units_(units),
        spread_(spread),
        effect_means_(effect_means),
        columns_(design_.columns()),
        information_(design_.likelihood(), fit.y, fit.eta),
        covariance_roots_(covariance_roots(design_.encoding(), draws)) {
    for (const GroupEncoding& group : design_.encoding().groups) groups_.push_back(columns_of(design_, group));
    if (const SparseHandle sparse = columns_->sparse()) {
      sparse_rows_ = sparse->raw * sparse->factors.asDiagonal();
      for (const Matrix& root : spread.of_columns) sparse_shifts_.emplace_back(sparse->shifts.transpose() * root);
    }
    if (fit.y.time.size() > 0) at_risk_ = derivatives_at_risk(fit.y, fit.eta, directions_of(up_to(design_.rows()))[0]);
  }

  Influences of(Range batch) const {
    const Index first = units_.places[batch.first].first;
    const auto rows = std::span(units_.rows).subspan(first, units_.places[batch.last - 1].last - first);
    const Indices places(rows.begin(), rows.end());
    RowDerivatives derivatives = at_risk_ ? RowDerivatives{at_risk_->scores(places, Eigen::indexing::all),
                                                           at_risk_->roots(places, Eigen::indexing::all)}
                                          : information_.along(rows, directions_of(rows));
    std::vector<Range> own;
    Terms copies(batch.size());
    for (const Index g : indices_of(batch)) {
      const Range unit = own.emplace_back(Range{units_.places[g].first - first, units_.places[g].last - first});
      copies[g - batch.first] = units_.column.empty() ? design_.selection().copies_of(rows[unit.first]) : 1;
      if (std::ranges::count(units_.is_within, true) > 0)
        integrate_own_effects(derivatives, unit, rows.subspan(unit.first, unit.size()));
    }
    return influences_of(derivatives, own, copies, spread_.of_chosen, most_leverage(design_.likelihood()));
  }

 private:
  Matrix times_columns(std::span<const Index> rows, Index output) const {
    const Matrix& root = spread_.of_columns[output];
    if (sparse_shifts_.empty()) return columns_->block(rows) * root;
    Matrix product(rows.size(), root.cols());
    for (Index i = 0; i < product.rows(); ++i) {
      product.row(i) = -sparse_shifts_[output];
      for (SparseRows::InnerIterator entry(sparse_rows_, rows[i]); entry; ++entry)
        product.row(i) += entry.value() * root.row(entry.col());
    }
    return product;
  }

  std::vector<Matrix> directions_of(std::span<const Index> rows) const {
    std::vector<Matrix> directions;
    for (Index k = 0; k < design_.encoding().outputs(); ++k) directions.push_back(times_columns(rows, k));
    for (std::size_t t = 0; t < spread_.of_effects.size(); ++t) {
      const LevelColumns& own = groups_[t % groups_.size()];
      const Index size = own.values.rows();
      for (Index i = 0; i < std::ssize(rows) && spread_.of_effects[t].rows() > 0; ++i)
        directions[t / groups_.size()].row(i) +=
            own.values.col(rows[i]).transpose() *
            spread_.of_effects[t].middleRows(own.is_dense() ? 0 : own.level_of[rows[i]] * size, size);
    }
    return directions;
  }

  // The effects are measured in the roots of their covariances, so that their prior is standard normal.
  void integrate_own_effects(RowDerivatives& derivatives, Range unit, std::span<const Index> rows) const {
    std::map<std::pair<std::size_t, Index>, Index> starts;  // Of each term and level among the unit's effects
    Numbers effects;
    for (std::size_t t = 0, first = 0; t < covariance_roots_.size(); first += groups_[t++ % groups_.size()].width()) {
      const LevelColumns& own = groups_[t % groups_.size()];
      const Index size = own.values.rows();
      for (const Index row : units_.is_within[t % groups_.size()] ? rows : rows.first(0)) {
        if (!starts.try_emplace({t, own.level_of[row]}, effects.size()).second) continue;
        const Matrix whitened = solve_lower(
            covariance_roots_[t], as_matrix(effect_means_.data() + first + own.level_of[row] * size, size, 1));
        effects.insert(effects.end(), whitened.data(), whitened.data() + size);
      }
    }
    std::vector<Matrix> directions(design_.encoding().grouped_outputs(),
                                   Matrix::Zero(unit.size(), std::ssize(effects)));
    for (std::size_t t = 0; t < covariance_roots_.size(); ++t) {
      const LevelColumns& own = groups_[t % groups_.size()];
      for (Index i = 0; i < unit.size() && units_.is_within[t % groups_.size()]; ++i)
        directions[t / groups_.size()].row(i).segment(starts.at({t, own.level_of[rows[i]]}), own.values.rows()) =
            own.values.col(rows[i]).transpose().lazyProduct(covariance_roots_[t]);
    }
    integrate_out(derivatives, unit, information_.along(rows, directions), as_vector(effects));
  }

  using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  const Design& design_;
  const Units& units_;
  const PosteriorSpread& spread_;
  const Vector& effect_means_;
  std::unique_ptr<Columns> columns_;
  RowInformation information_;
  std::vector<Matrix> covariance_roots_;
  std::vector<LevelColumns> groups_;
  SparseRows sparse_rows_;
  std::vector<Eigen::RowVectorXd> sparse_shifts_;
  std::optional<RowDerivatives> at_risk_;
};

}  // namespace

Units units_of(const Design& design) {
  const Selection& chosen = design.selection();
  Units units{"", up_to(design.rows()), {}, {}};
  std::vector<Indices> levels;
  Indices unit_of;
  for (const GroupEncoding& group : design.encoding().groups) {
    const Index count = std::ssize(group.levels);
    levels.push_back(group.is_curve() ? Indices() : columns_of(design, group).level_of);
    if (count >= kLeastUnits && (unit_of.empty() || count < count_levels(unit_of)))
      std::tie(units.column, unit_of) = std::pair(group.column, levels.back());
  }
  if (chosen.groups != nullptr && count_levels(chosen.row_groups) >= kLeastUnits)
    std::tie(units.column, unit_of) = std::pair(chosen.groups->name, chosen.row_groups);
  for (const Indices& own : levels)
    units.is_within.push_back(!own.empty() && !unit_of.empty() && lies_within(own, unit_of));
  if (unit_of.empty()) {
    units.places = chosen.table_rows();
    return units;
  }
  std::ranges::stable_sort(units.rows, {}, [&](Index row) { return unit_of[row]; });
  for (Index k = 0; k < design.rows(); ++k) {
    if (k == 0 || unit_of[units.rows[k]] != unit_of[units.rows[k - 1]]) units.places.push_back({k, k});
    ++units.places.back().last;
  }
  return units;
}

Influences sum_influences(Team& team, const FittedRows& fit, const Units& units, const PosteriorSpread& spread,
                          const PosteriorDraws& draws, const Vector& effect_means) {
  const InfluenceFinder finder(fit, units, spread, draws, effect_means);
  const Index count = std::ssize(units.places);
  const std::vector<Range> batches = in_blocks({0, count}, blocks_of(kBatchRows * count, fit.design.rows()));
  const std::vector<Range> parts = in_blocks({0, std::ssize(batches)}, blocks_of(std::ssize(batches), kParts));
  std::vector<Influences> sums(parts.size());
  team.for_each({0, std::ssize(parts)}, [&](Index k, int /*thread*/) {
    for (const Index batch : indices_of(parts[k])) sums[k].add(finder.of(batches[batch]));
  });
  for (const Influences& more : std::span(sums).subspan(1)) sums[0].add(more);
  return std::move(sums[0]);
}

Influences sum_influences(const Encoding& encoding, const EncodedPiece& piece, const PosteriorSpread& spread) {
  const Index size = piece.columns.cols(), count = piece.y.size();
  if (count == 0) return {};
  Response y = piece.y;
  y.shape = spread.shape;
  const RowInformation information(
      likelihood_of(encoding), y,
      y.with_offset((piece.columns * spread.means.head(size)).array() + spread.means[size + 1]));
  const Matrix& root = spread.of_columns[0];
  Influences sums;
  for (const Range batch : in_blocks({0, count}, kBatchRows)) {
    const Matrix directions =
        (piece.columns.middleRows(batch.first, batch.size()) * root.topRows(size)).rowwise() + root.row(size + 1);
    const Terms copies = encoding.weighting == Weighting::relative ? Terms::Ones(batch.size())
                                                                   : Terms(y.weight.segment(batch.first, batch.size()));
    sums.add(influences_of(information.along(indices_of(batch), {directions}), in_blocks({0, batch.size()}, 1), copies,
                           spread.of_chosen, most_leverage(likelihood_of(encoding))));
  }
  return sums;
}

}  // namespace lariat
