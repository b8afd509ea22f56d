#include "methods/transport/training_set.hpp"

namespace lariat {

TrainingSet::TrainingSet(Context& context, kernels::Law law, Index dimension, Index count)
    : context_(context), law_(law), count_(count), whitening_(Matrix::Identity(dimension, dimension)) {
  const Numbers covariance = mean_over_points([](Matrix& points, Index /*used*/) {
    const Matrix product = gram(points.transpose());
    return Numbers(product.data(), product.data() + product.size());
  });
  const Numbers whitening = context.team.decide([&] {
    const Matrix inverse =
        invert_lower(cholesky_or_fail(as_matrix(covariance.data(), dimension, dimension), "the training set"));
    return Numbers(inverse.data(), inverse.data() + inverse.size());
  });
  whitening_ = as_matrix(whitening.data(), dimension, dimension);
}

Matrix TrainingSet::points(Range items) const {
  const Index d = dimension(), width = round_up(items.size() / 2, kTile);
  Device& cpu = context_.hardware.cpu();
  Matrix noise(d, width), white(d, width), pairs = Matrix::Zero(d, items.size());
  const auto first_pair = static_cast<std::uint64_t>(items.first / 2);
  cpu.run(kernels::FillRandom{{}, panel_of(noise), d, law_, context_.stream(Purpose::training), first_pair},
          (d + 1) / 2, width);
  cpu.multiply(panel_of(white), Write::assign, {whitening_.data(), d, d, d}, panel_of(noise), width);
  for (Index i = 0; i < items.size() && items.first + i < count_; ++i)
    pairs.col(i) = white.col(i / 2) * (i % 2 == 0 ? 1 : -1);
  return pairs;
}

Numbers TrainingSet::mean_over_points(const std::function<Numbers(Matrix&, Index)>& sum) const {
  constexpr Index kBlock = 256;
  Numbers total = context_.team.sum(blocks_of(count_, kBlock), [&](Index block, int /*thread*/) {
    Matrix some = points({block * kBlock, (block + 1) * kBlock});
    return sum(some, Range{0, count_}.block(block, kBlock).size());
  });
  for (double& value : total) value /= static_cast<double>(count_);
  return total;
}

Numbers TrainingSet::mean_gram(const DeviceBasis& cpu_basis) const {
  return mean_over_points([&](Matrix& some, Index used) {
    Matrix features = Matrix::Zero(cpu_basis.work_rows(), some.cols());
    cpu_basis.expand(panel_of(features), panel_of(some), some.cols());
    return cpu_basis.gram_of(features.leftCols(used).transpose());
  });
}

}  // namespace lariat
