#include "results/errors/spread.hpp"

namespace lariat {
namespace {

// With fewer rows to a coefficient, the residuals say little of the noise.
constexpr double kLeastRowsEach = 5;
// A covariance from N draws is off by about (coordinates / N) in its worst direction.
constexpr Index kLeastDrawsEach = 8;

Index place_of(const Encoding& encoding, Index output, Index predictor) {
  return encoding.intercepts() + output * encoding.predictors() + predictor;
}

// The weights of the parameters in eta at the columns' centres. Raising every cut point is lowering the level.
Vector level_of(const Encoding& encoding, const Layout& layout, Index output) {
  Vector weights = Vector::Zero(layout.parameters());
  if (encoding.measures_from_centres()) return weights;
  const Indices cutpoints = layout.places_of("cutpoint");
  weights(cutpoints).setConstant(-1 / static_cast<double>(cutpoints.size()));
  if (encoding.intercept) weights[output] = 1;
  weights.segment(place_of(encoding, output, 0), encoding.predictors()) = as_vector(encoding.centres);
  return weights;
}

// The data tell nothing of what all classes have in common. Each output is a block of rows.
void centre_classes(const Encoding& encoding, Eigen::Ref<Matrix> by_output) {
  if (encoding.family != Family::multinomial) return;
  Eigen::Map<Matrix> blocks(by_output.data(), encoding.outputs(), by_output.size() / encoding.outputs());
  blocks.rowwise() -= Eigen::RowVectorXd(blocks.colwise().mean());
}

// The data often bound the log odds of a structural zero on one side only, and leaving a row out then says nothing.
bool is_one_sided(const Terms& deviations) {
  constexpr double kMostSkewness = 0.5;
  return std::abs(deviations.cube().mean()) > kMostSkewness * std::pow(deviations.square().mean(), 1.5);
}

// A row for each coordinate, and a column for each draw.
Matrix coordinates_by_draw(const Encoding& encoding, const PosteriorDraws& draws, const Indices& effects) {
  const Indices active = encoding.active();
  const Index each = std::ssize(active) + 2, linear = encoding.outputs() * each;
  Matrix all = Matrix::Zero(linear + std::ssize(effects), draws.values.rows());
  for (Index k = 0; k < encoding.outputs(); ++k) {
    for (Index j = 0; j < each - 2; ++j)
      all.row(k * each + j) = draws.values.col(place_of(encoding, k, active[j])) * encoding.scales[active[j]];
    all.row(k * each + each - 1) = draws.values * level_of(encoding, draws.layout, k);
  }
  centre_classes(encoding, all.topRows(linear));
  if (!effects.empty()) all.bottomRows(std::ssize(effects)) = draws.effects(Eigen::indexing::all, effects).transpose();
  return all;
}

}  // namespace

void describe(Fields& fields, PosteriorSpread& spread) {
  fields("of_columns", spread.of_columns);
  fields("of_effects", spread.of_effects);
  fields("of_chosen", spread.of_chosen);
  fields("means", spread.means);
  fields("shape", spread.shape);
}

Indices judged_columns(const Encoding& encoding, const PosteriorDraws& draws) {
  const Indices active = encoding.active();
  const Index count = std::ssize(active), most = draws.values.rows() / (kLeastDrawsEach * encoding.outputs());
  const bool has_rows = encoding.total_weight >= kLeastRowsEach * static_cast<double>(count * encoding.outputs());
  Indices columns = where(count, [&](Index j) { return has_rows || encoding.penalized[active[j]] == 0; });
  if (std::ssize(columns) <= most) return columns;
  Terms clearness(count);
  for (const Index j : columns) {
    const Terms own = draws.values.col(place_of(encoding, 0, active[j]));
    clearness[j] = encoding.penalized[active[j]] == 0 ? 2 : square(own.mean()) / (own.square().mean() + 1e-300);
  }
  std::ranges::stable_sort(columns, std::greater(), [&](Index j) { return clearness[j]; });
  columns.resize(most);
  return columns;
}

Coordinates coordinates_of(const Encoding& encoding, const Layout& layout, const Indices& columns) {
  const Indices active = encoding.active();
  const Index each = std::ssize(columns) + 1;
  Matrix reads = Matrix::Zero(encoding.outputs() * each, layout.parameters()), moves = reads;
  for (Index k = 0; k < encoding.outputs(); ++k) {
    const Index level = k * each + each - 1;
    reads.row(level) = level_of(encoding, layout, k);
    if (encoding.intercept) moves(level, k) = 1;
    moves.row(level)(layout.places_of("cutpoint")).setConstant(-1);
    for (Index row = k * each; const Index column : columns) {
      const Index j = active[column];
      reads(row, place_of(encoding, k, j)) = encoding.scales[j];
      moves.row(row) = -encoding.centres[j] / encoding.scales[j] * moves.row(level);
      moves(row++, place_of(encoding, k, j)) = 1 / encoding.scales[j];
    }
  }
  centre_classes(encoding, reads);
  return {std::move(reads), std::move(moves)};
}

PosteriorSpread spread_of(const Encoding& encoding, const PosteriorDraws& draws, const Indices& columns,
                          const std::vector<bool>& is_integrated) {
  const Index each = std::ssize(encoding.active()) + 2;
  Indices effects, widths, chosen;
  for (Index k = 0, first = 0; k < encoding.grouped_outputs(); ++k) {
    for (std::size_t g = 0; g < encoding.groups.size(); first += encoding.groups[g++].width())
      std::ranges::copy(
          indices_of({first, first + widths.emplace_back(is_integrated[g] ? 0 : encoding.groups[g].width())}),
          std::back_inserter(effects));
  }
  Matrix root = coordinates_by_draw(encoding, draws, effects);
  const Vector means = root.rowwise().mean();
  root = (root.colwise() - means) / std::sqrt(root.cols() - 1);
  const Indices one_sided = where(encoding.family == Family::zero_inflated ? each : 0,
                                  [&](Index j) { return is_one_sided(root.row(each + j)); });
  if (root.rows() < root.cols()) root = cholesky_of_gram(root.transpose());

  PosteriorSpread spread{.means = means.head(each)};
  if (const std::optional<Index> shape = draws.layout.place_of_shape()) spread.shape = draws.values.col(*shape).mean();
  for (Index k = 0; k < encoding.outputs(); ++k) {
    spread.of_columns.emplace_back(root.middleRows(k * each, each));
    for (const Index j : columns) chosen.push_back(k * each + j);
    chosen.push_back(k * each + each - 1);
  }
  for (Index first = encoding.outputs() * each; const Index width : widths)
    spread.of_effects.emplace_back(root.middleRows(std::exchange(first, first + width), width));
  for (const Index j : one_sided) root.row(each + j).setZero();
  spread.of_chosen = root(chosen, Eigen::indexing::all);
  return spread;
}

}  // namespace lariat
