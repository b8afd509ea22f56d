// A transport map from noise to the posterior at one prior rate, as stored and as run on a device.
#pragma once

#include "device.hpp"
#include "solvers/ep/gaussian.hpp"

namespace lariat {

using kernels::Buffer;
using kernels::Device;
using kernels::Panel;
using kernels::PanelBuffer;
using kernels::Write;

/// The ADMM map of z, in the coordinates that whiten the Gaussian.
struct Expansion {
  Basis basis = Basis::ridge;
  int order = 1;
  /// One column per polynomial. The ridge basis has only the constant and the linear ones.
  Matrix coefficients;
  Vector ridge;  ///< kRidgeKnots per site
};

/// The flow's layers, in the order in which they act.
struct Layers {
  std::vector<Index> sites;
  Matrix splines;
};

struct Map {
  Method method = Method::flow;
  double rate = 0;
  Gaussian gaussian;
  Expansion expansion;
  Layers layers;
};

void describe(Fields& fields, Expansion& expansion);
void describe(Fields& fields, Map& map);

/// A matrix in a device's memory.
class DeviceMatrix : public Buffer<double> {
 public:
  DeviceMatrix() = default;
  DeviceMatrix(Device& device, const Matrix& values)
      : Buffer(device, span_of(values)), view_{data(), values.rows(), values.cols(), values.cols()} {}

  const kernels::Shared& operator*() const { return view_; }
  const kernels::Shared* operator->() const { return &view_; }

 private:
  kernels::Shared view_;
};

/// One thread's memory for `width` proposals.
struct ProposalPanels {
  Panel out;      ///< x, then the log weight, less the Gaussian's `log_integral`
  Panel work;     ///< work_rows()
  Panel scratch;  ///< scratch_rows(), made by PanelBuffer::scratch
  Index width;
};

/// Threads may share one, each with panels of its own.
class DeviceMap {
 public:
  DeviceMap(Device& device, const Gaussian& gaussian);
  virtual ~DeviceMap() = default;

  virtual Index work_rows() const = 0;
  virtual Index scratch_rows() const { return 0; }
  virtual void propose(const ProposalPanels& panels, kernels::Stream stream, Index first) const = 0;

 protected:
  /// How many sites `weigh` takes at once.
  Index site_block() const { return device_.is_cpu() ? 24 : 1024; }
  /// Adds the sites' share of the log weight, and writes x, from the t of these sites.
  void weigh(const ProposalPanels& panels, Range sites, Panel t) const;
  /// The same for all sites of a dense Gaussian, from the whitened point. `t` has site_block() rows.
  void weigh_whitened(const ProposalPanels& panels, Panel point, Panel t) const;

  Device& device_;
  Index dimension_, site_count_;
  DeviceMatrix directions_;

 private:
  Buffer<SiteRow> sites_;
  Buffer<double> sds_, means_;
};

std::unique_ptr<DeviceMap> load_map(Device& device, const Map& map);

}  // namespace lariat
