package soundcard

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// ffmpegSystem is macOS's: AVFoundation records, and AudioToolbox plays. The two number the cards
// differently, so a card's id is its name.
type ffmpegSystem struct{}

var (
	inputLine  = regexp.MustCompile(`(?m)\] \[\d+\] (.+)$`)
	outputLine = regexp.MustCompile(`(?m)\] \[(\d+)\] +(.+), .*$`)
)

func (ffmpegSystem) outputs(ctx context.Context) ([][]string, error) {
	program, err := ffmpeg.Find()
	if err != nil {
		return nil, err
	}
	out, _ := exec.CommandContext(ctx, program, "-hide_banner", "-f", "lavfi", "-i", "anullsrc", "-t", "0", "-f", "audiotoolbox", "-list_devices", "true", "-").CombinedOutput()
	return outputLine.FindAllStringSubmatch(string(out), -1), nil
}

func (s ffmpegSystem) cards() (cards []card, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	outputs, err := s.outputs(ctx)
	for _, m := range outputs {
		cards = append(cards, card{id: m[2], name: m[2], plays: true})
	}
	list, _ := ffmpeg.Devices(ctx, "avfoundation")
	_, list, _ = strings.Cut(list, "AVFoundation audio devices")
	for _, m := range inputLine.FindAllStringSubmatch(list, -1) {
		cards = append(cards, card{id: m[1], name: m[1], records: true})
	}
	return cards, err
}

type ffmpegStream struct {
	*ffmpeg.Process
	rate    int
	runsOut time.Time // when what has been written will have been played
	buffer  []byte
}

func (s ffmpegSystem) play(ctx context.Context, id string, rate int) (player, error) {
	args := []string{"-probesize", "32", "-f", "s16le", "-ar", strconv.Itoa(rate), "-ac", "1", "-i", "pipe:0", "-f", "audiotoolbox"}
	outputs, _ := s.outputs(ctx)
	if i := slices.IndexFunc(outputs, func(m []string) bool { return m[2] == id }); i >= 0 {
		args = append(args, "-audio_device_index", outputs[i][1])
	}
	child, err := ffmpeg.Start(ctx, append(args, "-")...)
	return &ffmpegStream{Process: child, rate: rate}, err
}

// write keeps to the clock, since a pipe would take seconds of sound at once.
func (s *ffmpegStream) write(samples []byte) error {
	const ahead = 250 * time.Millisecond
	if time.Sleep(time.Until(s.runsOut.Add(-ahead))); time.Now().After(s.runsOut) {
		s.runsOut = time.Now()
	}
	s.runsOut = s.runsOut.Add(time.Duration(len(samples)/2) * time.Second / time.Duration(s.rate))
	if _, err := s.Stdin.Write(samples); err != nil {
		return s.Explain(err)
	}
	return nil
}

func (s *ffmpegStream) drain() error {
	// ffmpeg ends without playing its last buffers.
	err := s.write(make([]byte, s.rate/2&^1))
	s.Stdin.Close()
	<-s.Done
	return cmp.Or(err, s.Err)
}

func (ffmpegSystem) record(ctx context.Context, id string, rate int) (recorder, error) {
	child, err := ffmpeg.Start(ctx, "-f", "avfoundation", "-i", "none:"+cmp.Or(id, "default"), "-ac", "2", "-ar", strconv.Itoa(rate), "-f", "s16le", "pipe:1")
	return &ffmpegStream{Process: child, buffer: make([]byte, rate/20*4)}, err
}

func (s *ffmpegStream) read() ([]byte, bool, error) {
	if _, err := io.ReadFull(s.Stdout, s.buffer); err != nil {
		return nil, false, fmt.Errorf("%w; the terminal may need leave to use the microphone", s.Explain(err))
	}
	return s.buffer, false, nil
}

func (s *ffmpegStream) close() { s.Stop() }
