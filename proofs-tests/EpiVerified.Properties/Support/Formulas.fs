/// Random formulas in a, b and beta.
module EpiVerified.Properties.RandomFormulas

open FsCheck
open FsCheck.FSharp
open EpiVerified.Numerics

let private leaf =
    Gen.oneof [
        Gen.elements [ Variable "a"; Variable "b"; Variable "beta" ]
        Gen.elements [ 0.0; 1.0; 2.0; 3.0; 0.1; 0.5; 0.3; 1.5; 1e-5; 10.0 ] |> Gen.map Number
    ]

let rec ofDepth (unary: UnaryOp list) (binary: BinaryOp list) (depth: int) : Gen<Expr> =
    if depth = 0 then
        leaf
    else
        let below = ofDepth unary binary (depth - 1)
        Gen.frequency [
            2, leaf
            3, Gen.map2 (fun op x -> Unary(op, x)) (Gen.elements unary) below
            8, Gen.map3 (fun op x y -> Binary(op, x, y)) (Gen.elements binary) below below
        ]

let smoothUnary = [
    UnaryOp.Negate
    UnaryOp.Exp
    UnaryOp.Log
    UnaryOp.Sqrt
    UnaryOp.Sin
    UnaryOp.Cos
    UnaryOp.Tanh
    UnaryOp.LambertW
    UnaryOp.Atan
    UnaryOp.Erf
    UnaryOp.Erfc
]
let smoothBinary = [ BinaryOp.Add; BinaryOp.Subtract; BinaryOp.Multiply; BinaryOp.Divide; BinaryOp.Power ]
let smooth = ofDepth smoothUnary smoothBinary 3
let number =
    ofDepth (UnaryOp.Abs :: UnaryOp.Floor :: smoothUnary) (BinaryOp.Min :: BinaryOp.Max :: smoothBinary) 3

let comparison =
    let relations = [
        Relation.Less
        Relation.AtMost
        Relation.Equal
        Relation.Unequal
        Relation.AtLeast
        Relation.Greater
    ]
    Gen.map3 (fun relation x y -> Binary(BinaryOp.Compare relation, x, y)) (Gen.elements relations) number number

let condition =
    let connectives = Gen.elements [ BinaryOp.And; BinaryOp.Or; BinaryOp.Implies; BinaryOp.Iff ]
    Gen.frequency [
        4, comparison
        1, Gen.map Expr.negation comparison
        3, Gen.map3 (fun op x y -> Binary(op, x, y)) connectives comparison comparison
    ]

let any =
    Gen.oneof [ number; condition; Gen.map3 (fun test x y -> If(test, x, y)) condition number number ]

/// A point of the planted box, in hundredths, so that ends and ties occur.
let point =
    let hundredths lo hi =
        Gen.oneof [ Gen.choose (lo, hi); Gen.elements [ lo; hi ] ] |> Gen.map (fun n -> float n / 100.0)
    Gen.map3
        (fun a b beta -> Map [ "a", a; "b", b; "beta", beta ])
        (hundredths 0 100)
        (hundredths 0 100)
        (hundredths 110 160)

let forAll (formulas: Gen<Expr>) (test: Expr -> Map<string, float> -> unit) =
    Prop.forAll (Arb.fromGen (Gen.zip formulas point)) (fun (formula, values) -> test formula values)
