package main

import (
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// collectGRPC lists the descriptors that the command is built with.
func collectGRPC(_ *testing.T, f *facts) {
	protoregistry.GlobalFiles.RangeFilesByPackage("raftwave.v1", func(file protoreflect.FileDescriptor) bool {
		for _, service := range descriptors(file.Services()) {
			for _, m := range descriptors(service.Methods()) {
				stream := map[bool]string{true: "stream "}
				f.add("%s rpc (%s%s) returns (%s%s)", m.FullName(),
					stream[m.IsStreamingClient()], m.Input().Name(), stream[m.IsStreamingServer()], m.Output().Name())
			}
		}
		f.addProtoTypes(file.Messages(), file.Enums())
		return true
	})
}

func (f *facts) addProtoTypes(messages protoreflect.MessageDescriptors, enums protoreflect.EnumDescriptors) {
	for _, enum := range descriptors(enums) {
		for _, value := range descriptors(enum.Values()) {
			f.add("%s.%s = %d", enum.FullName(), value.Name(), value.Number())
		}
	}
	for _, message := range descriptors(messages) {
		f.add("%s message", message.FullName())
		for _, field := range descriptors(message.Fields()) {
			kind := field.Kind().String()
			if field.Message() != nil {
				kind = string(field.Message().Name())
			}
			f.add("%s %s %s = %d", field.FullName(), field.Cardinality(), kind, field.Number())
		}
		f.addProtoTypes(message.Messages(), message.Enums())
	}
}

func descriptors[D any](list interface {
	Len() int
	Get(int) D
}) []D {
	all := make([]D, list.Len())
	for i := range all {
		all[i] = list.Get(i)
	}
	return all
}
