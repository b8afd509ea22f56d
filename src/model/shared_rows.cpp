#include "model/shared_rows.hpp"

#include "base/memory.hpp"
#include "data/encoding/new_rows.hpp"

namespace lariat {
namespace {

// Each block costs a GPU one wait, and each piece that is dealt out goes to one thread.
constexpr Index kGpuRows = 65'536, kGpuPoints = 512, kDealtRows = 4 * kCachedRows;

struct DealtPiece {
  Matrix columns;
  Response y;
};

void describe(Fields& fields, DealtPiece& piece) {
  fields("columns", piece.columns);
  fields("y", piece.y);
}

}  // namespace

class SharedRows::Remote final : public ExactLikelihood {
 public:
  Remote(const SharedRows& rows, const Design& design) : shared_(rows) {
    const Encoding& encoding = design.encoding();
    layout_ = {design.likelihood(), design.size(), 1, encoding.intercept};
    change_ = Matrix(design.holds_rows() ? Matrix::Identity(dimension(), dimension())
                                         : scaled_recoding(encoding, layout_.intercepts))
                  .sparseView();
    units_.setOnes(dimension());
    for (Index k = 0; const Index j : encoding.active())
      units_[k++] = encoding.scales[j] / std::hypot(encoding.sds[j], encoding.means[j] - encoding.centres[j]);
  }

  bool holds_rows() const override { return false; }
  Index rows() const override { return shared_.encoding_.rows; }

  bool has_sums() const override { return true; }
  LossSums sums_at(const Vector& point, bool with_information) const override {
    const LossSums sums = shared_.sums_at(change_ * point, up_to(shared_.folds_), with_information);
    return {sums.loss, change_.transpose() * sums.score,
            with_information ? Matrix(change_.transpose() * sums.information * change_) : Matrix()};
  }

  Vector start() const override {
    Vector point = Vector::Zero(dimension());
    point.tail(layout_.intercepts).setConstant(shared_.null_intercept(up_to(shared_.folds_)));
    return point;
  }

  Vector units() const override { return units_; }

  double constant(kernels::CpuDevice& /*cpu*/) const override {
    return shared_.ask({Wish::constant, {}, up_to(shared_.folds_)})[0];
  }

 private:
  Vector values_at(kernels::CpuDevice& /*cpu*/, const Matrix& points, Matrix* gradients) const override {
    const Numbers sums =
        shared_.ask({gradients != nullptr ? Wish::gradients : Wish::values, change_ * points, up_to(shared_.folds_)});
    if (gradients != nullptr)
      *gradients = change_.transpose() * as_matrix(&sums[points.cols()], change_.rows(), points.cols());
    return as_vector(sums).head(points.cols());
  }

  const SharedRows& shared_;
  Vector units_;
  SparseMatrix change_;  // Gives the coefficients of the ranks' columns, from those of the design's
};

void describe(Fields& fields, SharedRows::Request& request) {
  fields("wish", request.wish);
  fields("points", request.points);
  fields("folds", request.folds);
}

EncodedPiece::EncodedPiece(const Encoding& encoding, const Table& table, const Cast& cast, const UsedRows& used) {
  const NewRows rows(encoding, table, {});
  std::vector<RowFacts> facts(rows.count());
  const Indices active = encoding.active();
  const Eigen::RowVectorXd centres = as_vector(encoding.centres)(active),
                           factors = as_vector(encoding.scales)(active).cwiseInverse();
  columns = rows.block({0, rows.count()}, facts)(used.rows, active);
  for (Index i = 0; i < columns.rows(); ++i) columns.row(i) = (columns.row(i) - centres).cwiseProduct(factors);
  const Column& response = *used.columns[cast.response];
  const Numbers values =
      encoding.has_classes() ? match_labels(response, encoding.classes, encoding.case_sensitive) : response.values;
  y = {as_vector(values)(used.rows), used.weights};
  if (encoding.has_offset()) y.offset = offsets_of(table, rows.find(cast.offset), rows.find(cast.exposure), used.rows);
}

void SharedRows::keep(Index piece, const Table& table, const Cast& cast, const UsedRows& used) {
  const EncodedPiece all(encoding_, table, cast, used);
  std::vector<RowBlocks>& folds = own_.emplace_back(piece, folds_).second;
  for (Index fold = 0; fold < folds_; ++fold) {
    const Indices members = where(std::ssize(used.rows), [&](Index i) { return used.folds[i] == fold; });
    const auto scaled = [&](Range part) -> Matrix {
      return all.columns(Indices(members.begin() + part.first, members.begin() + part.last), Eigen::indexing::all);
    };
    folds[fold] = cut_into_blocks(encoding_.family, scaled, all.y.rows(members), encoding_.intercept,
                                  gpu_ ? kGpuRows : kCachedRows);
  }
}

std::shared_ptr<SharedRows> SharedRows::deal(Context& context, const Design* design, const Encoding& encoding) {
  Team& team = context.team;
  const Index length =
      context.hardware.workers_use_gpus() ? std::min(kGpuRows, blocks_of(encoding.rows, team.workers())) : kDealtRows;
  const std::vector<Range> pieces = in_blocks({0, encoding.rows}, length);
  auto shared = std::make_shared<SharedRows>(context, encoding, std::ssize(pieces), 1);
  const Range own = team.shard(shared->pieces_);
  require_memory(8.0 * static_cast<double>(own.size() * length * encoding.predictors()), "the rows",
                 "Use `data-layout sharded`, on more nodes", team.placement().node_ranks);
  const Response y = team.coordinates() ? design->scaled_response() : Response();
  const auto piece_of = [&](Index k) { return DealtPiece{design->scaled(pieces[k]), y.rows(indices_of(pieces[k]))}; };
  const auto hold = [&](Index k, const DealtPiece& piece) {
    const auto columns = [&](Range part) -> Matrix {
      return piece.columns.block(part.first, 0, part.size(), piece.columns.cols() - 1);
    };
    shared->own_[k - own.first] = {k,
                                   {cut_into_blocks(encoding.family, columns, piece.y, encoding.intercept,
                                                    shared->gpu_ ? kGpuRows : kCachedRows)}};
  };
  shared->own_.resize(own.size());
  if (team.coordinates()) team.for_each(own, [&](Index k, int /*thread*/) { hold(k, piece_of(k)); });
  for (int rank = 1; rank < team.ranks(); ++rank) {
    for (const Index k : indices_of(team.shard(shared->pieces_, rank))) {
      DealtPiece piece = team.coordinates() ? piece_of(k) : DealtPiece();
      const Numbers message =
          team.pass(0, rank, team.coordinates() ? pack_bytes(to_bytes(to_record(piece))) : Numbers());
      if (team.rank() != rank) continue;
      load_record(from_bytes(unpack_bytes(message)), piece);
      hold(k, piece);
    }
  }
  return shared;
}

bool SharedRows::uses_gpu(const Request& request) const {
  return gpu_ && (request.wish == Wish::values || request.wish == Wish::gradients);
}

Vector SharedRows::answer_for(const Request& request, const ExactLikelihood& block) const {
  kernels::CpuDevice& cpu = context_.hardware.cpu();
  const Index count = request.points.cols();
  if (request.wish == Wish::constant) return Vector::Constant(1, block.constant(cpu));
  if (request.wish == Wish::moments) return as_vector(span_of(block.moments()));
  if (request.wish == Wish::sums || request.wish == Wish::information) {
    const LossSums sums = block.sums_at(request.points.col(0), request.wish == Wish::information);
    return (Vector(1 + sums.score.size() + sums.information.size()) << sums.loss, sums.score,
            as_vector(span_of(sums.information)))
        .finished();
  }
  // A CPU's kernel would spend as long on a few points as on a tile of them.
  if (!gpu_ && count < kTile && request.wish == Wish::values) {
    Matrix points = Matrix::Zero(std::ssize(encoding_.active()) + 1, count);
    points.topRows(request.points.rows()) = request.points;
    return -block.losses_at(points);
  }
  if (gpu_ && (!scorer_ || scorer_->width() < std::min(count, kGpuPoints))) {
    scorer_.reset();
    scorer_.emplace(block.scorer_on(*gpu_, count > kTile ? kGpuPoints : kTile,
                                    std::min(kGpuRows, 2 * blocks_of(encoding_.rows, pieces_))));
  }
  Matrix gradients;
  Matrix* wanted = request.wish == Wish::gradients ? &gradients : nullptr;
  const Vector values = gpu_ ? block(*scorer_, request.points, wanted) : block(cpu, request.points, wanted);
  return (Vector(values.size() + gradients.size()) << values, as_vector(span_of(gradients))).finished();
}

Numbers SharedRows::answer(const Request& request) const {
  TreeSum partial(pieces_);
  std::mutex mutex;
  const auto add_piece = [&](Index k, int /*thread*/) {
    Vector sum;
    for (const Index fold : request.folds) {
      for (const auto& block : own_[k].second[fold])
        sum = sum.size() > 0 ? Vector(sum + answer_for(request, *block)) : answer_for(request, *block);
    }
    const std::lock_guard lock(mutex);
    partial.add(own_[k].first, numbers_of(sum));
  };
  if (uses_gpu(request)) {
    for (Index k = 0; k < std::ssize(own_); ++k) add_piece(k, 0);
  } else {
    context_.team.for_each({0, std::ssize(own_)}, add_piece);
  }
  return context_.team.sum(std::move(partial));
}

Numbers SharedRows::ask(Request request) const {
  const Team::Solitude together(context_.team, false);
  context_.team.share(request);
  return answer(request);
}

void SharedRows::lead(const std::function<void()>& body) const {
  Team& team = context_.team;
  if (team.coordinates()) {
    const Team::Solitude alone(team, true);
    body();
  }
  Request request;
  for (team.share(request); request.wish != Wish::stop; team.share(request)) answer(request);
}

LossSums SharedRows::sums_at(const Vector& point, const Indices& folds, bool with_information) const {
  const Index size = point.size(), side = with_information ? size : 0;
  Numbers sums = ask({with_information ? Wish::information : Wish::sums, point, folds});
  sums.resize(1 + size + side * side);
  return {sums[0], as_vector(sums).segment(1, size), as_matrix(sums.data() + 1 + size, side, side)};
}

Matrix SharedRows::moments(const Design& design) const {
  const Index p = design.size();
  if (design.holds_rows()) return as_matrix(ask({Wish::moments, {}, up_to(folds_)}).data(), p + 1, p + 1);
  Indices without_response = up_to(p + 1);
  without_response[p] = p + 1;
  Matrix total = Matrix::Zero(p + 1, p + 1);
  for (const Matrix& fold : design.fold_moments()) total += fold(without_response, without_response);
  return total;
}

// By Newton's steps, none longer than the curvature can be trusted for.
double SharedRows::null_intercept(const Indices& folds) const {
  const Index last = std::ssize(encoding_.active());
  Vector point = Vector::Zero(last + 1);
  for (int iteration = 0; iteration < 60; ++iteration) {
    const LossSums sums = sums_at(point, folds, true);
    const double step = sums.score[last] / sums.information(last, last);
    point[last] += std::clamp(step, -2.0, 2.0);
    if (!(std::abs(step) > 0.5)) break;
  }
  return point[last];
}

std::shared_ptr<const ExactLikelihood> SharedRows::likelihood(const Design& design) const {
  return std::make_shared<Remote>(*this, design);
}

}  // namespace lariat
