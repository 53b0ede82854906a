//go:build python

// Command library is the shared library of the Python package. Only its build tag brings in cgo.
package main

import "C"

import (
	"os"
	"syscall"

	"github.com/rsg/rsg/internal/bridge"
	"github.com/rsg/rsg/internal/sys/garbage"
)

func init() { garbage.Limit() }

// rsg_serve takes over one end of a socket pair, and answers the request on it. It returns at once.
//
//export rsg_serve
func rsg_serve(descriptor C.int) {
	_ = syscall.SetNonblock(int(descriptor), true) // so that closing it ends a read
	stream := os.NewFile(uintptr(descriptor), "caller")
	go func() {
		defer stream.Close()
		bridge.Serve(stream)
		if raw, err := stream.SyscallConn(); err == nil { // a forked child may hold a copy of the descriptor
			_ = raw.Control(func(fd uintptr) { _ = syscall.Shutdown(int(fd), syscall.SHUT_RDWR) })
		}
	}()
}

func main() {}
