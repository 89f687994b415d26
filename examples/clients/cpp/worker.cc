// A manypeaks worker over gRPC. After `make`:  build/worker grpc://127.0.0.1:7470 STUDY

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>

#include "manypeaks_proto/v1/service.grpc.pb.h"

namespace {

namespace api = manypeaks::v1;
using Stub = api::StudyService::Stub;
using Params = google::protobuf::Map<std::string, api::Value>;

// Replace this with your simulation. An exception or NaN fails the trial.
// Read an integer parameter with integer(), and a choice with text(), boolean(), integer() or number().
double Objective(const Params& params) {
  const double x = params.at("x").number();
  const double y = params.at("y").number();
  if (x * x + y * y > 40) throw std::runtime_error("the solver diverged");
  const double a = x * x + y - 11;
  const double b = x + y * y - 7;
  return a * a + b * b;
}

// A trial with no result after this long goes to another worker. Keep it above your slowest evaluation.
constexpr double kLeaseSeconds = 86400;

std::string UniqueId() {
  std::random_device random;
  return std::to_string(random()) + "-" + std::to_string(random());
}

bool IsTransient(grpc::StatusCode code) {
  return code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED ||
         code == grpc::INTERNAL;
}

class Worker {
 public:
  Worker(const std::string& server, const std::string& study) : study_(study) {
    const bool tls = server.rfind("grpcs://", 0) == 0;
    const std::string address = server.substr(server.rfind('/') + 1);
    stub_ = api::StudyService::NewStub(
        grpc::CreateChannel(address, tls ? grpc::SslCredentials({}) : grpc::InsecureChannelCredentials()));
  }

  void Run() {
    api::AskRequest ask;
    ask.set_lease_seconds(kLeaseSeconds);
    ask.set_wait_seconds(30);
    while (true) {
      const api::AskResponse reply = Call(&Stub::Ask, ask);
      if (reply.done()) return;
      for (const api::Proposal& trial : reply.trials()) {
        api::TellRequest tell;
        *tell.add_results() = Evaluate(trial);
        Call(&Stub::Tell, tell);
      }
    }
  }

 private:
  static api::Result Evaluate(const api::Proposal& trial) {
    api::Result result;
    result.set_trial(trial.id());
    try {
      result.set_value(Objective(trial.params()));
    } catch (const std::exception& failure) {
      result.set_error(std::string("Error: ") + failure.what());
    }
    return result;
  }

  // Every attempt has the same request id, so a repeat has no second effect.
  template <typename Request, typename Reply>
  Reply Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*), Request request) {
    request.set_study(study_);
    request.set_worker(name_);
    request.set_request_id(UniqueId());
    for (int pause = 1;; pause = std::min(2 * pause, 30)) {
      grpc::ClientContext context;
      context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(90));
      if (const char* token = std::getenv("MANYPEAKS_TOKEN")) {
        context.AddMetadata("authorization", std::string("Bearer ") + token);
      }
      Reply reply;
      const grpc::Status status = (*stub_.*method)(&context, request, &reply);
      if (status.ok()) return reply;
      if (!IsTransient(status.error_code())) throw std::runtime_error("refused: " + status.error_message());
      std::cerr << status.error_message() << "; trying again in " << pause << " s\n";
      std::this_thread::sleep_for(std::chrono::seconds(pause));
    }
  }

  const std::string study_;
  const std::string name_ = "cpp-" + UniqueId();
  std::unique_ptr<Stub> stub_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: worker SERVER STUDY\n";
    return 2;
  }
  try {
    Worker(argv[1], argv[2]).Run();
  } catch (const std::exception& failure) {
    std::cerr << failure.what() << "\n";
    return 1;
  }
}
