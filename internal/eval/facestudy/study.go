// Package facestudy measures the face scheme as its paper does: quality beside
// interpolation, bytes a frame, and both against the steps of training.
package facestudy

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/landmark"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

// Set is the face crops of one input, in the groups in which they are sent.
type Set struct {
	Name   string
	groups [][]*image.RGBA
}

// maxFrames is how many frames of a set are read.
const maxFrames = 2000

// ReadSet crops the faces of a video, a picture, or a folder of them.
func ReadSet(ctx context.Context, input string, cropper crop.Cropper, note func(string)) (Set, error) {
	set, count := Set{Name: input}, 0
	clips, err := crop.Clips(input)
	if err != nil {
		return set, err
	}
	for _, clip := range clips {
		var frames []*image.RGBA
		err := cropper.Read(ctx, clip, func(crop *image.RGBA) bool {
			frames = append(frames, crop)
			return count+len(frames) < maxFrames
		})
		if err != nil {
			return set, err
		}
		set.groups = slices.AppendSeq(set.groups, slices.Chunk(frames, codec.MaxGroupFrames))
		if count += len(frames); count == maxFrames {
			note(fmt.Sprintf("only the first %d frames of %s are measured", count, input))
			break
		}
	}
	if count == 0 {
		return set, fmt.Errorf("%s has no frames", input)
	}
	return set, nil
}

// sample returns up to n of the set's groups, evenly spread.
func (s Set) sample(n int) (groups [][]*image.RGBA) {
	n = min(n, len(s.groups))
	for i := range n {
		groups = append(groups, s.groups[(2*i+1)*len(s.groups)/(2*n)])
	}
	return groups
}

// Score is the mean likeness of frames to their originals.
type Score struct {
	WPSNR float64 `json:"wpsnr_db"`
	PSNR  float64 `json:"psnr_db"`
	SSIM  float64 `json:"ssim"`

	frames float64
}

func (s *Score) add(originals, copies []*image.RGBA) {
	const equal = 100 // dB
	for i, m := range originals {
		s.frames++
		s.WPSNR += (min(quality.WPSNR(m, copies[i]), equal) - s.WPSNR) / s.frames
		s.PSNR += (min(quality.PSNR(m, copies[i]), equal) - s.PSNR) / s.frames
		s.SSIM += (quality.SSIM(m, copies[i]) - s.SSIM) / s.frames
	}
}

// Result is one set, sent through the modem. Sizes are for one frame.
type Result struct {
	Set       string  `json:"set"`
	Frames    int     `json:"frames"`
	Score             // of the generator
	Bicubic   Score   `json:"bicubic"`
	Nearest   Score   `json:"nearest"`
	Bytes     float64 `json:"bytes"`
	FullBytes float64 `json:"full_bytes"` // in colour, at the same step
	Symbols   int     `json:"symbols"`
	FPS       float64 `json:"decoded_fps"` // error correction, decompression and the generator
	// The mean distance of the landmarks from the originals', in pixels, in the first
	// frame of each group; 0 if it was not measured.
	Landmarks        float64 `json:"landmarks_px"`
	BicubicLandmarks float64 `json:"bicubic_landmarks_px"`

	strip []*image.RGBA // nearest, bicubic, generated and original
}

func (r Result) String() string {
	return fmt.Sprintf("%s: %d frames, WPSNR %.2f dB (bicubic %.2f, nearest %.2f), SSIM %.4f (%.4f, %.4f); %.0f bytes a frame, %.1f× fewer than full size; decoded at %.0f fps",
		r.Set, r.Frames, r.WPSNR, r.Bicubic.WPSNR, r.Nearest.WPSNR, r.SSIM, r.Bicubic.SSIM, r.Nearest.SSIM, r.Bytes, r.FullBytes/r.Bytes, r.FPS)
}

// Bench is how sets are sent and measured.
type Bench struct {
	Options link.Options // with the Model
	SNR     float64      // dB, of white noise
	// Landmarks are measured if both of these are given.
	Finder    crop.Finder
	Landmarks *landmark.Network
}

// Measure sends all of a set.
func (b Bench) Measure(ctx context.Context, set Set, progress func(done, total int)) (Result, error) {
	r := Result{Set: set.Name}
	var decoding time.Duration
	var marked float64
	for i, frames := range set.groups {
		got, err := b.send(ctx, frames, i)
		if err != nil {
			return r, fmt.Errorf("%s: %w", set.Name, err)
		}
		r.add(frames, got.generated)
		r.Bicubic.add(frames, got.bicubic)
		r.Nearest.add(frames, got.nearest)
		r.Frames, decoding = r.Frames+len(frames), decoding+got.decoding
		r.Bytes, r.Symbols = r.Bytes+float64(got.bytes), r.Symbols+got.symbols
		r.FullBytes += float64(len(dct3d.Transform(plane.From(frames...), false).Quantise(got.step).Bytes()))
		if d := b.landmarkErrors(frames[0], got.generated[0], got.bicubic[0]); d != nil {
			r.Landmarks, r.BicubicLandmarks, marked = r.Landmarks+d[0], r.BicubicLandmarks+d[1], marked+1
		}
		if i == len(set.groups)/2 {
			r.strip = []*image.RGBA{got.nearest[0], got.bicubic[0], got.generated[0], frames[0]}
		}
		progress(i+1, len(set.groups))
	}
	n := float64(r.Frames)
	r.Bytes, r.FullBytes, r.Symbols, r.FPS = r.Bytes/n, r.FullBytes/n, r.Symbols/r.Frames, n/math.Max(decoding.Seconds(), 1e-6)
	r.Landmarks, r.BicubicLandmarks = r.Landmarks/max(marked, 1), r.BicubicLandmarks/max(marked, 1)
	return r, nil
}

// arrival is one group, enlarged in three ways from the same received frames.
type arrival struct {
	generated, bicubic, nearest []*image.RGBA
	bytes, symbols              int
	step                        dct3d.Step
	decoding                    time.Duration
}

func (b Bench) send(ctx context.Context, frames []*image.RGBA, seed int) (a arrival, err error) {
	const bandwidth = 1e6
	t, err := link.EncodeGroup(ctx, "face", frames, link.Clip{Rate: link.FrameRate{Frames: 25, Seconds: 1}}, b.Options)
	if err != nil {
		return a, err
	}
	air := channel.Config{Rate: modem.NativeRate(bandwidth), Bandwidth: bandwidth, SNR: b.SNR, Seed: b.Options.Seed + uint64(seed)}
	r, err := t.Loopback(ctx, link.Path{Channel: air})
	if err != nil {
		return a, err
	}
	start := time.Now()
	if r, err = link.Decode(r.Burst, b.Options.Model); err != nil {
		return a, err
	}
	a.decoding = time.Since(start)
	in := r.Burst.Decode()
	h, known, err := dct3d.ReadHeader(in)
	if err != nil || !known {
		return a, errors.Join(err, errors.New("the channel destroyed the frames; raise --snr, or lower --min-snr"))
	}
	small := dct3d.Read(in, h, r.Size, len(frames)).Frames()
	a.generated, a.step = r.Pictures, h.Step
	a.bicubic = plane.Pictures(plane.NewEnlarger(plane.Size(small)).Scale(small), r.Size)
	a.nearest = plane.Pictures(plane.Nearest(small), r.Size)
	a.bytes, a.symbols = len(in.Sections[len(in.Sections)-1].Data), t.Message.Symbols()
	return a, nil
}

// landmarkErrors returns each copy's, or nil if they cannot be measured.
func (b Bench) landmarkErrors(original *image.RGBA, copies ...*image.RGBA) (distances []float64) {
	if b.Finder == nil || b.Landmarks == nil {
		return nil
	}
	box, found := b.Finder.Find(original)
	if !found {
		return nil
	}
	want := b.Landmarks.Find(plane.From(original), box)
	for _, m := range copies {
		d, _ := landmark.Distance(b.Landmarks.Find(plane.From(m), box), want)
		distances = append(distances, d)
	}
	return distances
}
