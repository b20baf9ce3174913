package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
)

// projectRoot is where the README is, from this package.
const projectRoot = "../.."

func manualPages(t *testing.T, patterns ...string) (pages []string) {
	for _, pattern := range patterns {
		found, err := filepath.Glob(filepath.Join(projectRoot, pattern))
		noError(t, err)
		pages = append(pages, found...)
	}
	return pages
}

var (
	fencePattern   = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	headingPattern = regexp.MustCompile(`(?m)^#+ (.*)$`)
	linkPattern    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	savePattern    = regexp.MustCompile("Save this as\\s`([^`]+)`")
	statusPattern  = regexp.MustCompile(`#.*exit status (\d+)`)
)

func prose(t *testing.T, page string) string {
	return fencePattern.ReplaceAllString(fileText(t, page), "")
}

// anchors returns the names that a page's headings have in links.
func anchors(t *testing.T, page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range headingPattern.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(
			names,
			strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"),
		)
	}
	return names
}

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	linked := map[string]bool{}
	pages := manualPages(t, "README.md", "docs/*.md", "docs/*/*.md")
	for _, page := range pages {
		for _, link := range linkPattern.FindAllStringSubmatch(prose(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
				continue
			}
			linked[target] = true
			if link[2] != "" && !slices.Contains(anchors(t, target), link[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
	for _, page := range pages[1:] {
		if !linked[page] {
			t.Errorf("no page links to %s", page)
		}
	}
}

// Each page is followed in a folder of its own, and the README in a copy of the source. A block is saved
// where the text before it says so. A command must end with 0, or with the exit status that its comment names.
func TestTheCommandsOfTheManualWorkAsWritten(t *testing.T) {
	if os.Getenv("LIEPULSE_REQUIRE_TOOLS") != "1" {
		t.Skip("takes minutes; set LIEPULSE_REQUIRE_TOOLS=1 to run it")
	}
	clone, programs := t.TempDir(), t.TempDir()
	for _, name := range []string{"model", "physics", "presets", "tui"} {
		noError(t, os.CopyFS(filepath.Join(clone, name), os.DirFS(filepath.Join(projectRoot, name))))
	}
	for _, name := range []string{"main.go", "go.mod", "go.sum"} {
		noError(t, os.WriteFile(filepath.Join(clone, name), []byte(fileText(t, projectRoot, name)), 0o600))
	}
	t.Setenv("GOBIN", programs)
	t.Setenv("PATH", programs+":"+os.Getenv("PATH"))
	typeCommand(t, clone, "go install .")
	for i, page := range manualPages(t, "README.md", "docs/idea.md", "docs/guides/*.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			dir := clone
			if i > 0 {
				dir = t.TempDir()
			}
			followPage(t, dir, fileText(t, page))
		})
	}
}

func followPage(t *testing.T, dir, text string) {
	commands, before := 0, 0
	for _, at := range fencePattern.FindAllStringSubmatchIndex(text, -1) {
		language, block := text[at[2]:at[3]], text[at[4]:at[5]]
		if name := savePattern.FindStringSubmatch(text[before:at[0]]); name != nil {
			noError(t, os.WriteFile(filepath.Join(dir, name[1]), []byte(block), 0o600))
		} else if language == "sh" {
			for line := range strings.Lines(strings.ReplaceAll(block, "\\\n", " ")) {
				if strings.TrimSpace(line) != "go test ./..." { // which is running
					typeCommand(t, dir, line)
					commands++
				}
			}
		}
		before = at[1]
	}
	if commands == 0 {
		t.Error("the page has no command")
	}
}

// typeCommand runs a line on a terminal. If that opens the workbench, it waits for an outcome and quits.
func typeCommand(t *testing.T, dir, line string) {
	t.Helper()
	t.Log("$ " + strings.TrimSpace(line))
	const alternateScreen = "\x1b[?1049h"
	outcome := regexp.MustCompile(`Converged|stopped|refused|enter choose`)
	c, want := openConsole(t, "bash", "-c", `cd "$0" || exit; `+line, dir), "0"
	if status := statusPattern.FindStringSubmatch(line); status != nil {
		want = status[1]
	}
	for hasQuit := false; ; {
		all, _ := c.written()
		if _, screen, opened := strings.Cut(
			all,
			alternateScreen,
		); opened && !hasQuit &&
			outcome.MatchString(ansi.Strip(screen)) {
			hasQuit = true
			c.press("q")
			if outcome.FindString(ansi.Strip(screen)) == "refused" {
				want = "2"
			}
		}
		select {
		case <-c.ended:
			if got := fmt.Sprint(c.ProcessState.ExitCode()); got != want {
				all, _ = c.written()
				t.Fatalf("exit status %s, want %s, after:\n%s", got, want, all[max(len(all)-3000, 0):])
			}
			return
		case <-c.grown:
		case <-time.After(5 * time.Minute):
			t.Fatalf("nothing more happens after:\n%s", all[max(len(all)-3000, 0):])
		}
	}
}
