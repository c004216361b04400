package video

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"time"
)

// probe is what ffprobe says of a video. Without ffprobe it is empty, and ffmpeg's own
// guesses stand.
type probe struct {
	Streams []struct {
		Transfer  string `json:"color_transfer"`
		Primaries string `json:"color_primaries"`
		Base      string `json:"r_frame_rate"` // of which all the time stamps are multiples
		Mean      string `json:"avg_frame_rate"`
	} `json:"streams"`
	Packets []struct {
		Time string `json:"pts_time"`
	} `json:"packets"`
}

// probeVideo is runProbe for the first video stream.
func probeVideo(ctx context.Context, in io.Reader, input []string) (probe, io.Reader) {
	packets := 300
	if in != nil { // which may be live
		packets = 20
	}
	return runProbe(ctx, in, input, "-select_streams", "V:0", "-read_intervals", fmt.Sprintf("%%+#%d", packets),
		"-show_entries", "stream=color_transfer,color_primaries,r_frame_rate,avg_frame_rate:packet=pts_time")
}

// runProbe asks about a file, if in is nil. Otherwise it also returns a reader of all of in.
func runProbe(ctx context.Context, in io.Reader, input []string, question ...string) (p probe, all io.Reader) {
	const mostBytes = 32 << 20
	var out, taken bytes.Buffer
	command := exec.CommandContext(ctx, "ffprobe", slices.Concat([]string{"-v", "quiet", "-of", "json"}, question, input)...)
	command.Stdout, command.WaitDelay = &out, time.Second
	feed, err := command.StdinPipe()
	if err != nil || command.Start() != nil {
		return p, in
	}
	if in != nil {
		copied := make(chan struct{})
		go func() {
			defer close(copied)
			defer feed.Close()
			_, _ = io.CopyN(feed, io.TeeReader(in, &taken), mostBytes) // until ffprobe has had enough
		}()
		all = io.MultiReader(barrier(copied), &taken, in)
	}
	_ = command.Wait()
	_ = json.Unmarshal(out.Bytes(), &p) // ffmpeg says what is wrong with the input
	return p, all
}

// barrier is an empty reader that waits for a channel to be closed.
type barrier chan struct{}

func (b barrier) Read([]byte) (int, error) {
	<-b
	return 0, io.EOF
}

func (p probe) transfer() transfer {
	for _, s := range p.Streams {
		switch {
		case s.Transfer == "arib-std-b67":
			return hlg
		case s.Transfer == "smpte2084":
			return pq
		case s.Primaries == "bt2020":
			return wideGamut
		}
	}
	return 0
}

// unevenRate returns the mean rate of a video that ffmpeg would take for a faster one, or 0.
func (p probe) unevenRate() float64 {
	const fastest, reordered = 240, 4
	if len(p.Streams) == 0 {
		return 0
	}
	base, mean := fraction(p.Streams[0].Base), fraction(p.Streams[0].Mean)
	var times []float64
	for _, packet := range p.Packets {
		if t, err := strconv.ParseFloat(packet.Time, 64); err == nil {
			times = append(times, t)
		}
	}
	if slices.Sort(times); len(times) > 3*reordered {
		times = times[:len(times)-reordered] // frames before these may be yet to come
	}
	if (mean == 0 || mean > fastest) && len(times) > 1 {
		mean = float64(len(times)-1) / (times[len(times)-1] - times[0])
	}
	if !(mean >= MinFPS && base > 1.05*mean) {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(mean))-2)
	return math.Round(mean/unit) * unit
}

// fraction returns 0 for what is not one.
func fraction(text string) float64 {
	var above, below float64
	if _, err := fmt.Sscanf(text, "%g/%g", &above, &below); err != nil || below == 0 {
		return 0
	}
	return above / below
}

// indexComesLast reports the start of an MP4 whose frames come before their index.
func indexComesLast(head []byte) bool {
	for len(head) >= 8 {
		size, kind := int64(binary.BigEndian.Uint32(head)), string(head[4:8])
		if kind == "mdat" {
			return true
		}
		if kind == "moov" || size < 8 || size > int64(len(head)) {
			break
		}
		head = head[size:]
	}
	return false
}
