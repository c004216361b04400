package train

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"strconv"

	"github.com/sirencast/sirencast/internal/atomicfile"
	"github.com/sirencast/sirencast/internal/modelfile"
	"github.com/sirencast/sirencast/internal/nn"
)

// A checkpoint holds the parameters and the optimisers. The pools of examples
// are made anew.
const (
	checkpointKind    = "layered-checkpoint"
	checkpointVersion = 1
)

// state names every vector that a checkpoint holds, and every optimiser.
func (t *trainer) state() (vectors map[string][]float32, optimisers map[string]*nn.Muon) {
	vectors, optimisers = map[string][]float32{}, map[string]*nn.Muon{}
	add := func(name string, params []float32, optimiser *nn.Muon) {
		vectors[name], vectors[name+".mean"], vectors[name+".square"] = params, optimiser.Mean, optimiser.Square
		optimisers[name+".steps"] = optimiser
	}
	add("denoiser", t.model.Denoiser.Params, t.optimiser)
	for i, net := range t.nets {
		add("perceptron."+strconv.Itoa(i), net.params, net.optimiser)
	}
	return vectors, optimisers
}

// identity describes what a checkpoint must share with the run that resumes it.
func (t *trainer) identity() string {
	var sum uint32
	for _, photo := range t.photos {
		sum = crc32.Update(sum, crc32.IEEETable, photo.Pix)
	}
	return fmt.Sprintf("%d steps, seed %d, %d pictures with checksum %08x", t.Steps, t.Seed, len(t.photos), sum)
}

func (t *trainer) save() error {
	if t.Checkpoint == "" {
		return nil
	}
	f := modelfile.New(checkpointKind, checkpointVersion)
	f.Metadata["run"], f.Metadata["round"] = t.identity(), strconv.Itoa(t.round)
	vectors, optimisers := t.state()
	for name, vector := range vectors {
		modelfile.Put(f, name, vector)
	}
	for name, optimiser := range optimisers {
		f.Metadata[name] = strconv.Itoa(optimiser.Steps)
	}
	var counts []int32
	for _, c := range t.splits {
		counts = append(counts, int32(c[0]), int32(c[1]))
	}
	modelfile.Put(f, "splits", counts)
	return atomicfile.Write(t.Checkpoint, f.Bytes())
}

func (t *trainer) resume() error {
	if t.Checkpoint == "" {
		return nil
	}
	data, err := modelfile.ReadBytes(t.Checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = t.restore(data)
	}
	if err != nil {
		return fmt.Errorf("cannot resume from %s: %w; remove it to start again", t.Checkpoint, err)
	}
	return nil
}

func (t *trainer) restore(data []byte) error {
	f, err := modelfile.Parse(data, checkpointKind, checkpointVersion)
	if err != nil {
		return err
	}
	if f.Metadata["run"] != t.identity() {
		return fmt.Errorf("it is of a run with %q, and this one has %q", f.Metadata["run"], t.identity())
	}
	n, _ := t.rounds()
	if t.round, err = f.Int("round", 0, 2*n); err != nil {
		return err
	}
	vectors, optimisers := t.state()
	for name, vector := range vectors {
		saved, err := modelfile.Get[float32](f, name, len(vector))
		if err != nil {
			return err
		}
		copy(vector, saved)
	}
	for name, optimiser := range optimisers {
		if optimiser.Steps, err = f.Int(name, 0, math.MaxInt32); err != nil {
			return err
		}
	}
	counts, err := modelfile.Get[int32](f, "splits", 2*len(t.splits))
	if err != nil {
		return err
	}
	for i, count := range counts {
		t.splits[i/2][i%2] = int(max(count, 0))
	}
	t.publishTables()
	return nil
}
