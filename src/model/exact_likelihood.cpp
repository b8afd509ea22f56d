#include "model/exact_likelihood.hpp"

#include <numbers>

#include "base/text/text.hpp"

namespace lariat {

PointLayout::PointLayout(const Likelihood& likelihood, Index columns, Index outputs, bool intercept)
    : coefficients(columns * outputs),
      intercepts(intercept ? std::max<Index>(outputs - 1, 1) : 0),
      shape(likelihood.shape()) {}

ScaledDraw PointLayout::draw(const double* point, double rate, Index stride) const {
  const double last = point[(dimension() - 1) * stride], own = shape == Shape::sigma        ? 1 / last
                                                               : shape == Shape::dispersion ? std::exp(last)
                                                                                            : 1;
  const double factor = shape == Shape::sigma ? own : 1;
  const double* rest = point + coefficients * stride;
  return {point, factor, intercepts > 0 ? factor * *rest : 0, own, rate, rest, stride};
}

ExactLikelihood::ExactLikelihood(Family family, const Matrix& columns, const Response& response, bool intercept,
                                 std::optional<Index> flat_columns)
    : family_(family), intercept_(intercept) {
  Indices order = response.time.size() > 0 ? response.risks.order : up_to(response.size());
  // Equal counts share most of their work where they are neighbours.
  if (family == Family::negative_binomial)
    std::ranges::stable_sort(order, {}, [&](Index i) { return response.value[i]; });
  const bool has_sigma = likelihood_of(family).shape() == Shape::sigma;
  response_ = response.rows(order);
  rows_.setOnes(columns.rows(), columns.cols() + (has_sigma ? 2 : 1));
  rows_.leftCols(columns.cols()) = columns(order, Eigen::indexing::all);
  if (has_sigma) rows_.rightCols(1) = -response_.value;
  if (flat_columns) shape_prior_ = has_sigma ? static_cast<double>(*flat_columns + (intercept ? 2 : 1)) : 1.0 / 9;
  prepare();
}

void ExactLikelihood::prepare() {
  const Likelihood& likelihood = likelihood_of(family_);
  columns_ = rows_.cols() - (likelihood.shape() == Shape::sigma ? 2 : 1);
  layout_ = {likelihood, columns_, response_.outputs, intercept_};
  values_ = layout_.shape == Shape::sigma ? Terms::Zero(response_.size()) : response_.value;
  logs_ = (response_.value > 0).select(response_.value.log(), 0);
  offsets_ = response_.with_offset(Terms::Zero(response_.size()));
}

void describe(Fields& fields, ExactLikelihood& likelihood) {
  fields("family", likelihood.family_);
  fields("rows", likelihood.rows_);
  fields("response", likelihood.response_);
  fields("intercept", likelihood.intercept_);
  fields("shape_prior", likelihood.shape_prior_);
  fields("prior_root", likelihood.prior_root_);
  if (!fields.loading()) return;
  require(likelihood.rows() == likelihood.response_.size() && likelihood.rows() > 0 && likelihood.rows_.cols() >= 2 &&
              (likelihood.response_.time.size() > 0) == (likelihood.family_ == Family::cox) &&
              (likelihood.response_.outputs > 1) == (likelihood.family_ == Family::multinomial),
          "the stored likelihood has the wrong shape");
  likelihood.prepare();
  require(likelihood.prior_root_.rows() == 0 || likelihood.prior_root_.cols() == likelihood.dimension(),
          "the stored prior has the wrong shape");
}

// The coordinate that multiplies this column of `rows_`, or -1 for none.
Index ExactLikelihood::source_of(Index output, Index column) const {
  if (column < columns_) return output * columns_ + column;
  return column > columns_ ? dimension() - 1 : output < layout_.intercepts ? layout_.coefficients + output : -1;
}

Vector ExactLikelihood::start() const {
  Vector point = Vector::Zero(dimension());
  const Likelihood& likelihood = likelihood_of(family_);
  if (layout_.shape == Shape::sigma) point.tail(1).setOnes();
  if (intercept_ && likelihood.coding() == Coding::as_given)
    point[layout_.coefficients] =
        likelihood.link((response_.value * response_.weight).sum() / response_.weight.sum()) - offsets_.mean();
  return point;
}

Vector ExactLikelihood::units() const {
  Eigen::RowVectorXd squares = Eigen::RowVectorXd::Zero(rows_.cols());
  for (const auto& row : rows_.rowwise()) squares += row.cwiseAbs2();
  Vector units = Vector::Ones(dimension());
  for (Index j = 0; j < layout_.coefficients; ++j)
    units[j] = std::sqrt(static_cast<double>(rows()) / squares[j % columns_]);
  return units;
}

void ExactLikelihood::add_shape(const Matrix& tile, Matrix& sums) const {
  const auto last = tile.bottomRows(1).array();
  if (layout_.shape == Shape::sigma) {
    const double power = response_.weight.sum() - shape_prior_;
    sums.row(0).array() += (last > 0).select(power * last.log(), -kInfinity);
    sums.row(1).array() += power / last.abs();
  } else if (layout_.shape == Shape::dispersion) {
    sums.row(0).array() -= shape_prior_ * last.square() / 2;
    sums.row(1).array() -= shape_prior_ * last;
  }
}

RowScorer ExactLikelihood::scorer_on(kernels::Device& device, Index most, Index most_rows) const {
  return {device, scored_rows(), most, most_rows > 0 ? most_rows : rows_.rows()};
}

Vector ExactLikelihood::values_at(kernels::CpuDevice& cpu, const Matrix& points, Matrix* gradients) const {
  RowScorer scorer = scorer_on(cpu, points.cols());
  return (*this)(scorer, points, gradients);
}

Vector ExactLikelihood::operator()(RowScorer& scorer, const Matrix& points, Matrix* gradients) const {
  const Index width = rows_.cols(), size = response_.outputs * width;
  Vector values(points.cols());
  if (gradients != nullptr) gradients->setZero(dimension(), points.cols());
  Matrix tile = Matrix::Ones(dimension(), scorer.width()), coefficients = Matrix::Zero(size, scorer.width()), scores;
  for (const Range part : in_blocks({0, points.cols()}, scorer.width())) {
    tile.leftCols(part.size()) = points.block(0, part.first, dimension(), part.size());
    for (Index row = 0; row < size; ++row) {
      if (const Index source = source_of(row / width, row % width); source >= 0)
        coefficients.row(row) = tile.row(source);
    }
    Matrix sums =
        scorer(scored_rows(), coefficients, layout_.shape == Shape::dispersion ? tile.bottomRows(1).data() : nullptr,
               gradients != nullptr ? &scores : nullptr);
    add_shape(tile, sums);
    values.segment(part.first, part.size()) =
        sums.row(0).array().isNaN().select(-kInfinity, sums.row(0)).head(part.size());
    if (gradients == nullptr) continue;
    auto own = gradients->middleCols(part.first, part.size());
    for (Index row = 0; row < size; ++row) {
      if (const Index source = source_of(row / width, row % width); source >= 0)
        own.row(source) = scores.row(row).head(part.size());
    }
    own.bottomRows(1) += sums.row(1).head(part.size());
  }
  if (prior_root_.rows() == 0) return values;
  const Matrix whitened = prior_root_ * points;
  if (gradients != nullptr) *gradients -= prior_root_.transpose() * whitened;
  return values - whitened.colwise().squaredNorm().transpose() / 2;
}

void LossSums::add(const LossSums& more) {
  if (score.size() == 0) {
    *this = more;
    return;
  }
  loss += more.loss;
  score += more.score;
  information += more.information;
}

LossSums ExactLikelihood::sums_at(const Vector& point, bool with_information) const {
  const Slopes slopes = likelihood_of(family_).slopes(response_, Vector(rows_ * point).array() + offsets_);
  LossSums sums{slopes.loss, rows_.transpose() * slopes.scores.matrix(),
                with_information ? scaled_gram(slopes.curvatures.sqrt(), rows_) : Matrix()};
  if (prior_root_.rows() == 0) return sums;
  Matrix root = Matrix::Zero(prior_root_.rows(), point.size());
  root.leftCols(columns_) = prior_root_.leftCols(columns_);
  sums.add(
      {(root * point).squaredNorm() / 2, -root.transpose() * (root * point), with_information ? gram(root) : Matrix()});
  return sums;
}

// For so few points the BLAS's product of matrices is slower than these passes over rows that are in the cache.
Vector ExactLikelihood::losses_at(const Matrix& points) const {
  return Vector::NullaryExpr(points.cols(), [&](Index k) {
    return -likelihood_of(family_).log_likelihood(response_, Vector(rows_ * Vector(points.col(k))).array() + offsets_,
                                                  nullptr);
  });
}

RowBlocks cut_into_blocks(Family family, const std::function<Matrix(Range)>& columns, const Response& response,
                          bool intercept, Index length) {
  RowBlocks blocks;
  for (Index k = 0; k < blocks_of(response.size(), length); ++k) {
    const Range rows = Range{0, response.size()}.block(k, length);
    blocks.push_back(std::make_shared<ExactLikelihood>(family, columns(rows), response.rows(indices_of(rows)),
                                                       intercept, std::nullopt));
  }
  return blocks;
}

// At the start a shape is 1, where its prior adds nothing but its own constant.
double ExactLikelihood::constant(kernels::CpuDevice& cpu) const {
  const Vector point = start();
  const Terms eta = (offsets_ + layout_.draw(point.data()).intercept).replicate(response_.outputs, 1);
  const double prior = layout_.shape == Shape::sigma        ? std::numbers::ln2
                       : layout_.shape == Shape::dispersion ? std::log(shape_prior_ / (2 * std::numbers::pi)) / 2
                                                            : 0;
  return (response_.weight * likelihood_of(family_).log_densities(response_, eta)).sum() + prior -
         (*this)(cpu, point.replicate(1, kTile))[0];
}

}  // namespace lariat
