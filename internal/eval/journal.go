package eval

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/sirencast/sirencast/internal/sys/cpu"
)

const journalVersion = 1

// journal keeps every outcome, one line of JSON each, so that no trial is run
// twice. Lines are only ever added, each in one write: a kill can spoil the last
// line and no other, and several runs can share the file.
type journal struct {
	mu       sync.Mutex
	file     *os.File
	build    string
	outcomes map[string]outcome
	stale    int // lines that another build wrote
}

type journalLine struct {
	Version int    `json:"version"`
	Build   string `json:"build"`
	Key     string `json:"key"`
	outcome
}

// openJournal reads the outcomes that the given build wrote at path.
func openJournal(path, build string) (*journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot keep a journal: %w", err)
	}
	j := &journal{file: file, build: build, outcomes: map[string]outcome{}}
	if err := j.read(file); err != nil {
		file.Close()
		return nil, fmt.Errorf("cannot use the journal %s: %w", path, err)
	}
	return j, nil
}

// journalStart begins every line.
const journalStart = `{"version":`

func (j *journal) read(r io.Reader) error {
	const longestLine = 1 << 20
	buffered := bufio.NewReader(r)
	// The first line may be torn anywhere, and then ends early.
	head, _ := buffered.Peek(len(journalStart))
	if head, _, _ = bytes.Cut(bytes.TrimLeft(head, "\n"), []byte("\n")); !bytes.HasPrefix([]byte(journalStart), head) {
		return errors.New("it is some other file; choose another --journal")
	}
	lines := bufio.NewScanner(buffered)
	lines.Buffer(nil, longestLine)
	for lines.Scan() {
		var line journalLine
		switch err := json.Unmarshal(lines.Bytes(), &line); {
		case err != nil:
		case line.Version == journalVersion && line.Build == j.build:
			j.outcomes[line.Key] = line.outcome
		default:
			j.stale++
		}
	}
	return lines.Err()
}

func (j *journal) get(key string) (outcome, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	o, ok := j.outcomes[key]
	return o, ok
}

func (j *journal) put(key string, o outcome) error {
	line, err := json.Marshal(journalLine{journalVersion, j.build, key, o})
	if err != nil {
		return err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.outcomes[key] = o
	// The line break comes first, to part this line from a torn one.
	if _, err := j.file.Write(append([]byte("\n"), line...)); err != nil {
		return fmt.Errorf("cannot add to the journal: %w", err)
	}
	return nil
}

// thisBuild names the running program and its vector tier. Any change of code or
// of an embedded model changes it.
var thisBuild = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("cannot identify this program for the journal: %w", err)
	}
	return digest(program)[:16] + "-" + cpu.Active.String(), nil
})

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}
