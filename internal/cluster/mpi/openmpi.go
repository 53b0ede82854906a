//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>

static void join(int *rank, int *size) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
}
static void broadcast(void *p, int n) { MPI_Bcast(p, n, MPI_BYTE, 0, MPI_COMM_WORLD); }
static void sum(double *p, int n, int rank) {
	MPI_Reduce(rank ? p : MPI_IN_PLACE, p, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
}
static void toRoot(void *p, int n) { MPI_Send(p, n, MPI_BYTE, 0, 0, MPI_COMM_WORLD); }
static void from(int rank, void *p, int n) { MPI_Recv(p, n, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE); }
*/
import "C"

import (
	"os"
	"runtime"
	"slices"
	"unsafe"
)

// The main goroutine must stay on the thread that starts MPI.
func init() { runtime.LockOSThread() }

func launched() bool { return os.Getenv("OMPI_COMM_WORLD_SIZE")+os.Getenv("PMIX_RANK") != "" }

// Join starts MPI, if mpirun or srun started the process.
func Join() (World, error) {
	if !launched() {
		return World{}, nil
	}
	var rank, size C.int
	C.join(&rank, &size)
	return World{Rank: int(rank), Others: int(size) - 1}, nil
}

// Leave waits for all ranks to leave.
func (World) Leave() {
	if launched() {
		C.MPI_Finalize()
	}
}

// transfer moves a length and then that many bytes, in pieces that an int can count.
func transfer(message []byte, receiving bool, move func(p unsafe.Pointer, n C.int)) []byte {
	length := int64(len(message))
	move(unsafe.Pointer(&length), 8)
	if receiving {
		message = make([]byte, length)
	}
	for piece := range slices.Chunk(message, 1<<30) {
		move(unsafe.Pointer(&piece[0]), C.int(len(piece)))
	}
	return message
}

// Broadcast returns the message of rank 0.
func (w World) Broadcast(message []byte) []byte {
	return transfer(message, w.Rank > 0, func(p unsafe.Pointer, n C.int) { C.broadcast(p, n) })
}

// Gather gives rank 0 the messages of the other ranks, in order.
func (w World) Gather(message []byte) (messages [][]byte) {
	if w.Rank > 0 {
		transfer(message, false, func(p unsafe.Pointer, n C.int) { C.toRoot(p, n) })
		return nil
	}
	for k := range w.Others {
		messages = append(messages, transfer(nil, true, func(p unsafe.Pointer, n C.int) { C.from(C.int(k+1), p, n) }))
	}
	return messages
}

// Sum adds the values of all ranks, which have equally many, to those of rank 0.
func (w World) Sum(values []float64) {
	if w.Others == 0 {
		return
	}
	for piece := range slices.Chunk(values, 1<<27) {
		C.sum((*C.double)(&piece[0]), C.int(len(piece)), C.int(w.Rank))
	}
}
