package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
)

// share is the bytes that a group's base should take, and those that it may.
type share struct{ least, aim, most float64 }

// rateControl fits each group's base to its share. An ffmpeg cannot be told a new quality, but closed
// groups can go to any of several, so it keeps a few running.
type rateControl struct {
	ctx      context.Context
	live     bool      // there is no time to wait for an ffmpeg to start
	encoders []running // the one needed last at the end
	crf      float64   // at which the last group would have met its aim; 0 before the first
}

type running struct {
	*base.Encoder
	ready time.Time
}

const (
	mostEncoders     = 4
	leastCRF, maxCRF = 1, 51
	crfPerOctave     = 6.5 // of bytes
	startTime        = 400 * time.Millisecond
)

// encode codes a group, and again if it is too long, or if it is too short and there is time. step is
// between the qualities that it uses. The stream is empty if the coarsest is too long.
func (c *rateControl) encode(r base.Recipe, frames []video.Planar, s share, step float64) (best []byte, err error) {
	if c.crf == 0 {
		bitsPerPixel := 8 * s.aim / float64(r.Size.X*r.Size.Y*(r.Frames+6))
		c.crf = 12 - crfPerOctave*math.Log2(4*bitsPerPixel)
	}
	low, high, slope := leastCRF-step, maxCRF+step, crfPerOctave // too fine, and too coarse
	var before [2]float64
	for try := 0; high-low > 1.5*step; try++ {
		r.CRF = min(max(c.choose(r, step, s), low+step), high-step)
		stream, err := c.run(r, frames)
		if err != nil {
			return nil, err
		}
		bytes := float64(len(stream))
		if try > 0 && bytes != before[1] {
			slope = min(max((r.CRF-before[0])/math.Log2(before[1]/bytes), 3), 20)
		}
		before, c.crf = [2]float64{r.CRF, bytes}, min(max(r.CRF+slope*math.Log2(bytes/s.aim), leastCRF), maxCRF)
		if bytes > s.most {
			low = r.CRF
			continue
		}
		if best, high = stream, r.CRF; bytes >= s.least || c.live || try >= 2 {
			break
		}
	}
	if c.live {
		return best, c.prepare(r, step, s)
	}
	return best, nil
}

// finest returns the quality of the finest encoder that runs, of those that should make between
// least and most bytes of a group like the last.
func (c *rateControl) finest(r base.Recipe, s share, least, most float64, readyBy time.Time) (crf float64, ok bool) {
	crf = math.Inf(1)
	for _, e := range c.encoders {
		bytes := s.aim * math.Exp2((c.crf-e.CRF)/crfPerOctave)
		if r.CRF = e.CRF; r == e.Recipe && bytes > least && bytes < most && !e.ready.After(readyBy) {
			crf, ok = min(crf, e.CRF), true
		}
	}
	return crf, ok
}

// good returns a quality near the aim: that of an encoder that runs already, if one will do.
func (c *rateControl) good(r base.Recipe, step float64, s share) float64 {
	if crf, ok := c.finest(r, s, (s.least+s.aim)/2, (s.aim+s.most)/2, time.Now().Add(startTime)); ok {
		return crf
	}
	return min(math.Round(c.crf/step)*step, maxCRF)
}

// choose returns the quality to try. A live sender takes a coarser one rather than wait.
func (c *rateControl) choose(r base.Recipe, step float64, s share) float64 {
	if crf, ok := c.finest(r, s, 0, (s.aim+s.most)/2, time.Now()); ok && c.live {
		return crf
	}
	return c.good(r, step, s)
}

// prepare starts the encoders that the next groups may need: one for a scene like this, and one
// for a cut to a harder one.
func (c *rateControl) prepare(r base.Recipe, step float64, s share) (err error) {
	spare, ok := c.finest(r, s, s.aim/6, s.aim/1.7, time.Now().Add(startTime))
	if !ok {
		spare = min(math.Round((c.crf+1.5*crfPerOctave)/step)*step, maxCRF)
	}
	for _, r.CRF = range []float64{spare, c.good(r, step, s)} {
		if _, err = c.encoder(r); err != nil {
			break
		}
	}
	return err
}

// encoder returns the one for a recipe, which it starts if need be.
func (c *rateControl) encoder(r base.Recipe) (_ *base.Encoder, err error) {
	e := running{ready: time.Now().Add(startTime)}
	if i := slices.IndexFunc(c.encoders, func(e running) bool { return e.Recipe == r }); i >= 0 {
		e = c.encoders[i]
		c.encoders = slices.Delete(c.encoders, i, i+1)
	} else if e.Encoder, err = base.NewEncoder(c.ctx, r); err != nil {
		return nil, err
	}
	if c.encoders = append(c.encoders, e); len(c.encoders) > mostEncoders {
		c.encoders[0].Close()
		c.encoders = c.encoders[1:]
	}
	return e.Encoder, nil
}

// run gives an encoder that has died one more start.
func (c *rateControl) run(r base.Recipe, frames []video.Planar) (stream []byte, err error) {
	for range 2 {
		var e *base.Encoder
		if e, err = c.encoder(r); err != nil {
			return nil, err
		}
		if stream, err = e.Encode(frames); err == nil {
			return stream, nil
		}
		e.Close()
		c.encoders = c.encoders[:len(c.encoders)-1]
	}
	return nil, cmp.Or(c.ctx.Err(), fmt.Errorf("%v: %w", r.Preset, err))
}

func (c *rateControl) close() {
	for _, e := range c.encoders {
		e.Close()
	}
	c.encoders = nil
}
