package link

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
)

// A burst past either size may take many seconds and hundreds of megabytes to decode.
const (
	costlyPixels  = 2_000_000
	costlySymbols = 2_000_000
)

func isCostly(b *modem.Burst) bool {
	d, _ := Describe(b)
	return d.Size.X*d.Size.Y > costlyPixels || b.Symbols() > costlySymbols
}

// job is the decoding of one burst.
type job struct {
	costly bool
	finish func(*Reception, error) error // on Listen's goroutine

	reception *Reception
	err       error
}

// jobs keeps a stranger's burst from holding up a stream. A costly one is decoded aside, one
// at a time, and so on the air is any that turns out slow. A stored stream has nothing to
// miss, and keeps its order.
type jobs struct {
	pace    codec.Pace
	options codec.Options
	aside   []*job
	done    chan *job
	running atomic.Int32
}

const (
	mostAside = 3
	patience  = 1500 * time.Millisecond
)

// admits reports whether b can be started now.
func (s *jobs) admits(b *modem.Burst) bool {
	return !isCostly(b) || len(s.aside) < mostAside && !slices.ContainsFunc(s.aside, func(j *job) bool { return j.costly })
}

// start decodes a burst that is admitted, which must not change until finish is called.
func (s *jobs) start(b *modem.Burst, finish func(*Reception, error) error) error {
	j, result := &job{costly: isCostly(b), finish: finish}, make(chan *job, 1)
	s.running.Add(1)
	go func() {
		j.reception, j.err = decode(b, s.options, nil)
		s.running.Add(-1)
		result <- j
	}()
	var late <-chan time.Time
	if j.costly && s.pace != codec.Stored {
		late = time.After(0)
	} else if s.pace == codec.Live && len(s.aside) < mostAside {
		late = time.After(patience)
	}
	select {
	case <-result:
		return finish(j.reception, j.err)
	case <-late:
		s.aside = append(s.aside, j)
		go func() { s.done <- <-result }()
		return nil
	}
}

// collect finishes a job that has come from done.
func (s *jobs) collect(j *job) error {
	s.aside = slices.DeleteFunc(s.aside, func(other *job) bool { return other == j })
	return j.finish(j.reception, j.err)
}

// wait collects the jobs that are aside, but for a costly one unless all are wanted.
func (s *jobs) wait(all bool) error {
	for slices.ContainsFunc(s.aside, func(j *job) bool { return all || !j.costly }) {
		if err := s.collect(<-s.done); err != nil {
			return err
		}
	}
	return nil
}
