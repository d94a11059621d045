import gzip
import io

import numpy as np
import pytest
from skbio import TreeNode

from gutcast.errors import InputError
from gutcast.features.matching import tip_positions
from gutcast.features.tree import parse_newick, read_tree


def branches(tree):
    ranges = zip(tree.start, tree.stop, tree.length, strict=True)
    return [(tree.tips[start:stop], length) for start, stop, length in ranges]


def test_branches_are_those_of_scikit_bio():
    text = "((a:1,b:2e-1)0.95:3,((c:4)x:1,d:0,e:6)'p__A; c__(B)':7)root:9;"
    expected = [
        ([tip.name for tip in node.tips(include_self=True)], node.length)
        for node in TreeNode.read(io.StringIO(text)).postorder(include_self=False)
    ]
    assert branches(parse_newick(text, "t")) == expected


def test_names_stay_as_typed_less_their_quotes():
    text = (
        """[&R] ( (OTU_1:1, 'it''s [a], (b):c':1)[&x=1,y]:1,\n ((001 : 1,1.10:1):1,"d e":1):1);\n"""
    )
    assert parse_newick(text, "t").tips == ["OTU_1", "it's [a], (b):c", "001", "1.10", "d e"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a complete Newick"),
        ("((a:1,b:1):1,c:1", "not a complete Newick"),
        ("((a:1,b:1):1,c:1;", "not a complete Newick"),
        ("(a:1,b:1));", "not a complete Newick"),
        ("(a:1,b:1)(c:1,d:1);", "not a complete Newick"),
        ("a:1,b:1;", "not a complete Newick"),
        ("(a:1,b:1);(a:1,b:1);", "one tree"),
        ("(a,b);", "no branch lengths"),
        ("(a:x,b:1);", "not a number"),
        ("(a:nan,b:1);", "infinite or NaN"),
    ],
)
def test_a_bad_tree_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_newick(text, "t")


def test_an_unrooted_tree_gets_a_warning(caplog):
    parse_newick("((a:1,b:1):1,c:1);", "t")
    assert not caplog.text
    parse_newick("(a:1,b:1,c:1);", "t")
    assert "unrooted" in caplog.text


def test_restriction_joins_branches_and_keeps_the_path_to_the_root():
    tree = parse_newick("(((a:1,b:2):3,c:4):5,d:6);", "t").restricted_to(np.array([0, 2]))
    assert branches(tree) == [(["a"], 4), (["c"], 4), (["a", "c"], 5)]
    assert tree.to_newick(["x", "y"]) == "((x:4.0,y:4.0):5.0);\n"


def test_a_ladder_deeper_than_the_recursion_limit():
    text = "(" * 5000 + "t:1" + "".join(f",t{i}:1):1" for i in range(5000)) + ";"
    assert parse_newick(text, "t").restricted_to(np.array([0])).length.tolist() == [5000]


@pytest.mark.parametrize("encode", [gzip.compress, lambda raw: raw.decode().encode("utf-16")])
def test_gzip_and_utf16(tmp_path, encode):
    (tmp_path / "t").write_bytes(encode(b"(a:1,\r\nb:2);\r\n"))
    assert read_tree(tmp_path / "t").tips == ["a", "b"]


def test_tips_are_found_through_underscores_quotes_and_descriptions():
    tree = parse_newick("""('a b':1,c_d:1,'AB1.1.9 Bacteria;X':1,'"q"':1,'e f':1,e_f:1);""", "t")
    names = ["a_b", "c d", "AB1.1.9", "q", "e_f", "e f", "AB1.1.9 other", "c"]
    assert tip_positions(names, tree, "t").tolist() == [0, 1, 2, 3, 5, 4, -1, -1]


def test_a_repeated_tip_matters_only_if_the_table_has_it():
    tree = parse_newick("((a:1,a:1):1,b:1);", "t")
    assert tip_positions(["b"], tree, "t").tolist() == [2]
    with pytest.raises(InputError, match="several tips are named 'a'"):
        tip_positions(["a"], tree, "t")


@pytest.mark.parametrize(
    "block",
    [
        "tree t = [&R] ((a:1,'b; c':2):3,d:4);",
        "Translate 1 a, 2 'b; c',\n3 d\n;\nTREE * 'x = y' [&lnP=-1] = ((1:1,2[&r=1]:2):3,3:4);",
    ],
    ids=["named tips", "translated tips"],
)
def test_nexus(saved, block):
    text = f"\n#nexus\n[tree x = ;]\nbegin taxa; taxlabels a d; end;\nBEGIN TREES;\n{block}\nEND;\n"
    with pytest.raises(InputError, match=r"holds 2 complete trees. Give a file with one"):
        read_tree(saved(text.replace(block, block * 2)))
    tree = read_tree(saved(text))
    assert (tree.tips, list(tree.length)) == (["a", "b; c", "d"], [1, 2, 3, 4])


def test_negative_branches_are_counted_and_add_nothing(caplog):
    assert list(parse_newick("((a:-1,b:-0.2):3,c:4);", "t").length) == [0, 0, 3, 4]
    assert "2 branches have a negative length, down to -1" in caplog.text
