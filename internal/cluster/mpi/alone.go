//go:build !mpi

package mpi

import (
	"errors"
	"os"
	"strconv"
)

// Join returns a world of one. It is an error if mpirun started several, each of which would do the whole job.
func Join() (World, error) {
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"} {
		if size, err := strconv.Atoi(os.Getenv(name)); err == nil && size > 1 {
			return World{}, errors.New("this rsg was built without MPI, so each rank would run the whole job: " +
				"build it with -tags mpi, or run it without mpirun")
		}
	}
	return World{}, nil
}

// Leave has nothing to do.
func (World) Leave() {}

// Broadcast returns the message.
func (World) Broadcast(message []byte) []byte { return message }

// Gather returns the messages of no other rank.
func (World) Gather([]byte) [][]byte { return nil }

// Sum leaves the values as they are.
func (World) Sum([]float64) {}
