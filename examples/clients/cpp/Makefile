# On Debian this needs: g++ pkg-config libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc

MANYPEAKS ?= manypeaks
CXXFLAGS ?= -O2
COMPILE := $(CXX) -std=c++17 $(CXXFLAGS) -isystem build $(shell pkg-config --cflags grpc++ protobuf)

SERVICE := manypeaks_proto/v1/service
PROTOS := $(SERVICE) manypeaks_proto/v1/study google/api/annotations google/api/http
GENERATED := build/$(SERVICE).grpc.pb.o $(PROTOS:%=build/%.pb.o)

build/worker: build/worker.o $(GENERATED)
	$(CXX) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs grpc++ protobuf)

build/worker.o: worker.cc build/generated
	$(COMPILE) -Wall -Wextra -Wpedantic -Werror -c -o $@ $<

$(GENERATED): build/generated
	$(COMPILE) -c -o $@ $(@:.o=.cc)

build/generated:
	$(MANYPEAKS) proto build
	protoc -I build --cpp_out=build $(PROTOS:=.proto)
	protoc -I build --grpc_out=build --plugin=protoc-gen-grpc="$$(command -v grpc_cpp_plugin)" $(SERVICE).proto
	touch $@
