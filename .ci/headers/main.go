// Command headers fails if the header of an if or a switch in the given Go
// files does more than declare. golangci-lint has no such rule.
package main

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"log"
	"os"
)

func main() {
	flag.Parse()
	files, status := token.NewFileSet(), 0
	for _, path := range flag.Args() {
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			log.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			var header ast.Stmt
			switch s := node.(type) {
			case *ast.IfStmt:
				header = s.Init
			case *ast.SwitchStmt:
				header = s.Init
			}
			if a, assigns := header.(*ast.AssignStmt); header != nil && (!assigns || a.Tok != token.DEFINE) {
				fmt.Printf("%s: write this as a statement before the header\n", files.Position(header.Pos()))
				status = 1
			}
		}
	}
	os.Exit(status)
}
